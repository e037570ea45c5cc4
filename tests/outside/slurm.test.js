// A private Slurm cluster of two nodes on loopback ports, with its own munge daemon.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chmodSync, existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { hostname, userInfo } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { BINARY, ROOT, kinetree, run, scratch } from "./support.js";

const FRAMES = 480;

async function until(what, holds) {
  for (let tries = 0; tries < 3000; tries++) {
    if (holds()) return;
    await sleep(50);
  }
  assert.fail(`gave up waiting until ${what}`);
}

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

function configuration(folder, [controller, ...nodes]) {
  const [host, user] = [hostname().split(".")[0], userInfo().username];
  const node = (port, k) => `NodeName=n${k + 1} NodeHostname=${host} NodeAddr=127.0.0.1 Port=${port} CPUs=1`;
  return `ClusterName=kinetree
SlurmctldHost=${host}(127.0.0.1)
SlurmctldPort=${controller}
SlurmUser=${user}
SlurmdUser=${user}
AuthInfo=socket=${folder}/munge.socket
StateSaveLocation=${folder}/state
SlurmdSpoolDir=${folder}/spool-%n
SlurmctldPidFile=${folder}/controller.pid
SlurmdPidFile=${folder}/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SlurmdParameters=config_overrides
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
${nodes.map(node).join("\n")}
PartitionName=all Nodes=ALL Default=YES
`;
}

/** Starts the daemons, and returns a function that runs a command against them. */
async function startCluster(context, folder) {
  const env = { ...process.env, SLURM_CONF: join(folder, "slurm.conf"), KINETREE: BINARY };
  const daemons = [];
  const start = (program, ...args) => daemons.push(spawn(`/usr/sbin/${program}`, args, { env, stdio: "ignore" }));
  context.after(() => daemons.forEach((daemon) => daemon.kill("SIGKILL")));

  chmodSync(folder, 0o755);
  ["state", "spool-n1", "spool-n2"].forEach((name) => mkdirSync(join(folder, name)));
  writeFileSync(env.SLURM_CONF, configuration(folder, await freePorts(3)));
  writeFileSync(join(folder, "munge.key"), randomBytes(128), { mode: 0o600 });
  const files = ["key", "pid", "seed", "log"].map((kind) => `--${kind}-file=${folder}/munge.${kind}`);
  start("munged", "--foreground", `--socket=${folder}/munge.socket`, ...files);
  await until("munge listens", () => existsSync(join(folder, "munge.socket")));
  start("slurmctld", "-D");
  ["n1", "n2"].forEach((node) => start("slurmd", "-D", "-N", node));

  const command = (program, ...args) => String(run(program, args, { env, cwd: folder })).trim();
  await until("both nodes are idle", () => command("sinfo", "--noheader", "--format=%D %T") === "2 idle");
  return command;
}

test("a job array with one task cancelled midway gives the bytes of a single run", async (context) => {
  const folder = scratch();
  const command = await startCluster(context, folder);
  const options = [join(ROOT, "scenes/robot_arm.ron"), "--fps", "60", "--size", "960x540"];
  const [farm, single] = [join(folder, "it's $(a) farm/"), join(folder, "single/")];
  const framesOfShardZero = () =>
    existsSync(farm) ? readdirSync(farm).filter((name) => /^\d+\.png$/.test(name) && parseInt(name) % 2 === 0) : [];

  const check = command(join(ROOT, "tools/slurm/submit"), "2", ...options, "-o", farm);
  await until("the first shard is under way", () => framesOfShardZero().length > 3);
  const running = command("squeue", "--noheader", "--states=RUNNING", "--format=%i").split("\n");
  const victim = running.find((id) => id.endsWith("_0"));
  command("scancel", victim);
  assert.ok(framesOfShardZero().length < FRAMES / 2, "the task ended before it was cancelled");
  await until("the queue is empty", () => command("squeue", "--noheader") === "");

  assert.match(command("scontrol", "show", "job", victim), /JobState=CANCELLED/);
  assert.match(command("scontrol", "show", "job", check), /JobState=COMPLETED/);
  assert.match(readFileSync(join(folder, `slurm-${check}.out`), "utf8"), /^0 of 480 frames missing/);
  kinetree("render", ...options, "-o", single);
  assert.deepEqual(readdirSync(farm), readdirSync(single));
  for (const name of readdirSync(single)) {
    assert.ok(readFileSync(farm + name).equals(readFileSync(single + name)), name);
  }
});

test("GNU parallel renders the shards", () => {
  const folder = scratch();
  const render = ["render", join(ROOT, "scenes/cart.ron"), "--size", "64x36", "-o", `${folder}/frames/`];
  run("parallel", ["--quote", BINARY, ...render, "--resume", "--shard", "{}/3", ":::", "0", "1", "2"]);
  assert.equal(String(kinetree(...render, "--missing")), "");
});
