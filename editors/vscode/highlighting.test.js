const assert = require("node:assert");
const fs = require("node:fs");
const test = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

test("VS Code's own engine highlights a memo", async () => {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => JSON.parse(fs.readFileSync(`${__dirname}/syntaxes/bsb.tmLanguage.json`, "utf8")),
  });
  const line = 'scenario current "A # title" { size_limit 12" in 2025..2026; F = 75% * F40 } # why';
  const { tokens } = (await registry.loadGrammar("source.bsb")).tokenizeLine(line, textmate.INITIAL);
  const scopes = new Map(tokens.map((token) => [line.slice(token.startIndex, token.endIndex), token.scopes.at(-1)]));
  assert.equal(scopes.get("current"), "entity.name.type.bsb");
  assert.equal(scopes.get('"A # title"'), "string.quoted.double.bsb");
  assert.equal(scopes.get("size_limit"), "keyword.control.bsb");
  assert.equal(scopes.get('"'), "keyword.other.unit.bsb");
  assert.equal(scopes.get("2026"), "constant.numeric.bsb");
  assert.equal(scopes.get("F40"), "constant.language.bsb");
  assert.equal(scopes.get("# why"), "comment.line.number-sign.bsb");
});
