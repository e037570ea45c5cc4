// The language server in headless Neovim, set up by the lines in the docs.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { test } from "node:test";
import { BINARY, ROOT, kinetree, run, scratch } from "./support.js";

/** Each step types, or asks what a user would. `|` marks where the cursor is left. */
const SCRIPT = String.raw`
local seen = {}
local function wait(holds) assert(vim.wait(60000, holds, 5), "gave up waiting") end
local function put(marked)
  local before, after = marked:match("^(.-)|(.*)$")
  local row, column = unpack(vim.api.nvim_win_get_cursor(0))
  local lines = vim.split(before, "\n")
  vim.api.nvim_buf_set_text(0, row - 1, column, row - 1, column, vim.split(before .. after, "\n"))
  vim.api.nvim_win_set_cursor(0, { row + #lines - 1, (#lines == 1 and column or 0) + #lines[#lines] })
end
local function ask(method, more)
  local params = vim.tbl_extend("force", vim.lsp.util.make_position_params(), more or {})
  return select(2, next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 60000))).result
end
local function complete(label, finish)
  for _, item in ipairs(ask("completion")) do
    if item.label == label then return put(finish(item.textEdit.newText)) end
  end
  error(label .. " was not offered")
end
local function then_(rest) return function(text) return text .. rest end end
local function inside(text) return (text:gsub("^(.*[%(%[])", "%1|")) end
local function go(pattern) assert(vim.fn.search(pattern, "we") > 0, pattern) end
local function messages() return vim.tbl_map(function(found) return found.message end, vim.diagnostic.get(0)) end
local function wait_for(text) wait(function() return table.concat(messages()):find(text, 1, true) ~= nil end) end

local ok, why = pcall(function()
  vim.o.virtualedit = "onemore"
  wait(function() return #vim.lsp.buf_get_clients() > 0 and vim.lsp.buf_get_clients()[1].initialized end)
  complete("Scene", inside)
  complete("Node", inside)
  complete("name", then_('"arm", |'))
  complete("mesh", then_("|"))
  complete("Sphere", then_(", |"))
  complete("transform", then_('[RotateZ(90), Translate("lenght", 0, 0)]|'))
  vim.cmd("normal! $")
  put(', params: {"length": 2},\n|')
  wait_for("did you mean ${"`"}length")
  complete("tests", then_("[Position(expect: (2, 0, 0), node: |)]"))
  complete("arm", then_("|"))
  vim.cmd("%s/lenght/length/")
  wait_for("swapped")
  go("RotateZ")
  seen.hover = ask("hover").contents.value
  local actions = ask("codeAction", { range = vim.lsp.util.make_range_params().range, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(actions[1].edit, "utf-16")
  wait(function() return #messages() == 0 end)
  go('Translate("len')
  seen.definition = ask("definition").range
  vim.lsp.util.apply_workspace_edit(ask("rename", { newName = "reach" }), "utf-16")
  vim.lsp.buf.formatting_sync(nil, 60000)
  vim.cmd("write")
end)
seen.failure = not ok and why or nil
io.stdout:write(vim.fn.json_encode(seen))
vim.cmd("qall!")
`;

test("a scene is written from nothing in Neovim, mended by a quick fix, renamed and formatted", () => {
  const folder = scratch();
  const setUp = readFileSync(join(ROOT, "docs/editors.md"), "utf8").match(/```lua\n([^]*?)```/)[1];
  writeFileSync(join(folder, "init.lua"), setUp);
  writeFileSync(join(folder, "steps.lua"), SCRIPT);
  const env = { ...process.env, HOME: folder, PATH: dirname(BINARY) + delimiter + process.env.PATH };
  const args = ["--headless", "-n", "-i", "NONE", "-u", "init.lua", "my arm.ron", "-c", "luafile steps.lua"];
  const seen = JSON.parse(run("nvim", args, { cwd: folder, env, timeout: 300_000 }));
  assert.equal(seen.failure, undefined);
  assert.match(seen.hover, /after +origin \(0, 0, 0\)\s+x \(0, 1, 0\)/);
  assert.equal(seen.definition.end.character - seen.definition.start.character, "length".length);
  const scene = join(folder, "my arm.ron");
  assert.match(readFileSync(scene, "utf8"), /\[Translate\("reach", 0, 0\), RotateZ\(90\)\][^]*\{"reach": 2\}/);
  assert.match(String(kinetree("test", scene)), /1 passed/);
  kinetree("fmt", "--check", scene);
});
