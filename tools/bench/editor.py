"""How long the language server takes to answer, on each example scene."""

import json
import subprocess
import time
from pathlib import Path
from statistics import median
from typing import Any

import product

METHODS = ("completion", "hover", "definition", "references", "documentSymbol", "formatting")


class Server:
    def __init__(self) -> None:
        self.process = subprocess.Popen([product.BINARY, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.seconds_to_answer("initialize", {"capabilities": {}, "rootUri": (product.ROOT / "scenes").as_uri()})
        self.send({"method": "initialized", "params": {}})

    def send(self, message: dict[str, Any]) -> None:
        assert self.process.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def receive(self) -> Any:
        assert self.process.stdout
        length = int(self.process.stdout.readline().split()[1])
        self.process.stdout.readline()
        return json.loads(self.process.stdout.read(length))

    def seconds_to_answer(self, method: str, params: dict[str, Any]) -> float:
        began = time.perf_counter()
        self.send({"id": 1, "method": method, "params": params})
        while "id" not in self.receive():
            pass
        return time.perf_counter() - began


def answers(scene: Path) -> dict[str, float]:
    """At the first op, straight after a change, so that loading for the diagnostics runs beside each request."""
    text = scene.read_text()
    before = text[: text.index("transform: [") + len("transform: [")].split("\n")
    place = {
        "textDocument": {"uri": scene.as_uri()},
        "position": {"line": len(before) - 1, "character": len(before[-1])},
    }
    server = Server()

    def seconds(method: str) -> float:
        server.send({"method": "textDocument/didChange", "params": place | {"contentChanges": [{"text": text}]}})
        return server.seconds_to_answer(f"textDocument/{method}", place)

    found = {f"{scene.name} {method}": median(seconds(method) for _ in range(5)) for method in METHODS}
    server.process.kill()
    return found


if __name__ == "__main__":
    scenes = [scene for scene in product.ROOT.glob("scenes/*.ron") if "transform: [" in scene.read_text()]
    times = {name: 1000 * seconds for scene in scenes for name, seconds in answers(scene).items()}
    print(f"median {median(times.values()):.1f} ms")
    for name in sorted(times, key=times.__getitem__)[-4:]:
        print(f"{name} {times[name]:.1f} ms")
