"""`bsbc lsp`: the language server."""

from pathlib import Path
from urllib.parse import unquote, urlsplit

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from bsbc.compiler.compile import Compilation, compile_request
from bsbc.compiler.inputs.files import AssessmentMemory, Disk
from bsbc.compiler.tools import assist
from bsbc.grammar import syntax as s
from bsbc.grammar.decoding import source_from_text
from bsbc.grammar.diagnostics import BsbcError, Diagnostic, Source, Span
from bsbc.grammar.formatter import format_source
from bsbc.version import VERSION

_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "note": types.DiagnosticSeverity.Information,
}
_KINDS = {"keyword": types.CompletionItemKind.Keyword, "unit": types.CompletionItemKind.Unit}


class Server(LanguageServer):
    def __init__(self) -> None:
        super().__init__("bsbc", VERSION, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.compilations: dict[str, Compilation] = {}
        self.assessments: AssessmentMemory = {}

    def source(self, uri: str) -> Source:
        return source_from_text(uri, self.workspace.get_text_document(uri).source)

    def recompile(self) -> None:
        """Every open file, since an edit to a stock file changes the memos that use it."""
        texts = {document.uri: document.source for document in self.workspace.text_documents.values()}
        # An old version that is open beside a file must not stand in for it.
        unsaved = {_path(uri).resolve(): text for uri, text in texts.items() if _is_file(uri)}
        self.compilations = {}
        for uri, text in texts.items():
            if not (_is_file(uri) or _path(uri).parent.is_dir()):
                # It is on another computer, and so are the files that it names.
                self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))
                continue
            disk = Disk(unsaved=unsaved, memory=self.assessments)
            self.compilations[uri] = compilation = compile_request(disk.root(_path(uri), text), disk)
            found = [self.diagnostic(diagnostic, uri) for diagnostic in compilation.diagnostics]
            self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found))

    def diagnostic(self, diagnostic: Diagnostic, uri: str) -> types.Diagnostic:
        sources, span, text = self.compilations[uri].sources, diagnostic.span, diagnostic.message
        related = list(diagnostic.related)
        if span and sources and span.source is not sources.top.file.source:
            text, related = f"{span}: {text}", [(span, "it is here"), *related]
            span = next((st.span for st in sources.top.file.statements if isinstance(st, s.Use)), None)
        return types.Diagnostic(
            self.range(span or Span(Source("", ""), 0, 0)),
            text + (f"\nhint: {diagnostic.hint}" if diagnostic.hint else ""),
            _SEVERITIES[diagnostic.severity],
            source="bsbc",
            related_information=[
                types.DiagnosticRelatedInformation(self.location(at, uri), why) for at, why in related
            ],
        )

    def location(self, span: Span, uri: str) -> types.Location:
        sources = self.compilations[uri].sources
        path = (
            sources.opened(span.source).path
            if sources and span.source is not sources.top.file.source
            else None
        )
        return types.Location(path.resolve().as_uri() if path else uri, self.range(span))

    def range(self, span: Span) -> types.Range:
        def position(offset: int) -> types.Position:
            line, column = span.source.position(offset)
            before = span.source.line(line)[: column - 1]
            return types.Position(line - 1, self.workspace.position_codec.client_num_units(before))

        return types.Range(position(span.start), position(span.end))

    def offset(self, uri: str, position: types.Position) -> int:
        source, units = self.source(uri), self.workspace.position_codec.client_num_units
        if position.line >= source.line_count:
            return len(source.text)
        line = source.line(position.line + 1)
        column = next((i for i in range(len(line)) if units(line[:i]) >= position.character), len(line))
        return source.start_of(position.line + 1) + column


def _is_file(uri: str) -> bool:
    return urlsplit(uri).scheme == "file"


def _path(uri: str) -> Path:
    """Where a document is, or where the file is that it is a version of, as with `git:/a%20b/memo.bsb?…`."""
    path = urlsplit(uri).path
    as_file = uri if _is_file(uri) else f"file://{path}" if path.startswith("/") else ""
    return Path((as_file and to_fs_path(as_file)) or unquote(path) or "memo.bsb")


def serve() -> None:
    server = Server()

    @server.feature(types.TEXT_DOCUMENT_DID_OPEN)
    def opened(params: types.DidOpenTextDocumentParams) -> None:
        server.recompile()

    @server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
    def changed(params: types.DidChangeTextDocumentParams) -> None:
        server.recompile()

    @server.feature(types.TEXT_DOCUMENT_DID_SAVE)
    def saved(params: types.DidSaveTextDocumentParams) -> None:
        server.assessments.clear()  # The model may have been run again.
        server.recompile()

    @server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
    def closed(params: types.DidCloseTextDocumentParams) -> None:
        server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))
        server.recompile()

    @server.feature(types.TEXT_DOCUMENT_COMPLETION)
    def complete(params: types.CompletionParams) -> list[types.CompletionItem]:
        uri = params.text_document.uri
        known = server.compilations.get(uri, Compilation())
        return [
            types.CompletionItem(
                found.text,
                kind=_KINDS.get(found.kind, types.CompletionItemKind.Value),
                detail=found.kind,
                documentation=types.MarkupContent(types.MarkupKind.Markdown, found.help)
                if found.help
                else None,
            )
            for found in assist.suggestions(server.source(uri), server.offset(uri, params.position), known)
        ]

    @server.feature(types.TEXT_DOCUMENT_HOVER)
    def hover(params: types.HoverParams) -> types.Hover | None:
        known = server.compilations.get(uri := params.text_document.uri, Compilation())
        found = assist.token_at(server.offset(uri, params.position), known)
        if found and (text := assist.help_for(*found, known)):
            return types.Hover(
                types.MarkupContent(types.MarkupKind.Markdown, text), server.range(found[1].span)
            )
        return None

    @server.feature(types.TEXT_DOCUMENT_DEFINITION)
    def define(params: types.DefinitionParams) -> types.Location | None:
        known = server.compilations.get(uri := params.text_document.uri, Compilation())
        found = assist.token_at(server.offset(uri, params.position), known)
        return server.location(span, uri) if found and (span := assist.definition(*found, known)) else None

    @server.feature(types.TEXT_DOCUMENT_FORMATTING)
    def reformat(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
        source = server.source(params.text_document.uri)
        try:
            return [types.TextEdit(server.range(Span(source, 0, len(source.text))), format_source(source))]
        except BsbcError:
            return None  # Its mistakes are already shown.

    server.start_io()
