const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function activate() {
  const command = vscode.workspace.getConfiguration("bsbc").get("path");
  client = new LanguageClient("bsbc", "bsbc", { command, args: ["lsp"] }, { documentSelector: [{ language: "bsb" }] });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Could not start "${command} lsp". Set bsbc.path to where bsbc is installed.`);
  }
}

function deactivate() {
  return client?.isRunning() ? client.stop() : undefined;
}

module.exports = { activate, deactivate };
