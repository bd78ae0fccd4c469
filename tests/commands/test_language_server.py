"""The language server, through a real client over stdio, and the agreement of the lists of keywords."""

import asyncio
import os

import pytest
from lsprotocol import types
from pygls.lsp.client import LanguageClient
from support import COMMAND, ROOT

from bsbc.grammar.diagnostics import Source
from bsbc.grammar.highlighting import textmate_grammar
from bsbc.grammar.keywords import OTHER_WORDS, STATEMENTS, describe
from bsbc.grammar.machine import expected_after, spellings
from bsbc.grammar.parser import parse

KEYWORDS = {word for word in spellings().values() if word.isidentifier()}
SOUND = (
    'use "stock.bsb"\nscenario ofl "🐟" {f 0.5*F40; overage 5%}\nscenario abc { F as ofl; size_limit 12in }\n'
)


async def session(folder):
    client, published = LanguageClient("test", "1"), asyncio.Queue()

    @client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    def receive(params):
        published.put_nowait(params.diagnostics)

    await client.start_io(*COMMAND, "lsp")
    await client.initialize_async(types.InitializeParams(capabilities=types.ClientCapabilities()))
    client.initialized(types.InitializedParams())
    uri = (folder / "my memo.bsb").as_uri()
    document = types.TextDocumentIdentifier(uri)

    async def edit(text):
        versioned = types.VersionedTextDocumentIdentifier(version=2, uri=uri)
        change = types.TextDocumentContentChangeWholeDocument(text)
        client.text_document_did_change(types.DidChangeTextDocumentParams(versioned, [change]))
        return await published.get()

    async def completions(text):
        await edit(SOUND + text)
        found = await client.text_document_completion_async(
            types.CompletionParams(document, types.Position(3, len(text)))
        )
        return {item.label for item in found}

    try:
        item = types.TextDocumentItem(uri, "bsb", 1, 'title "🐟"; size_limt 12in\r\n')
        client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        [mistake] = await published.get()
        assert "did you mean `size_limit`" in mistake.message
        assert (mistake.range.start.character, mistake.range.end.character) == (12, 21)

        assert await completions("") == set(STATEMENTS)
        assert "title" not in (inside := await completions("scenario c { si")) and "size_limit" in inside
        assert {"rGN", "cHL"} <= await completions("closure { r")
        assert await completions("scenario c extends ") == {"ofl", "abc"}
        assert {"F40", "Fmsy", "pstar"} <= await completions("F = ")
        assert {"modelled", "or"} <= await completions("size_limit 14in ")
        assert {"commercial", "rGN"} <= await completions("F = F40 for ")
        assert await completions('advice "A" { ') == {
            *("ofl", "ABC", "ACL", "ACT", "shares"),
            *("under", "held", "phase_in", "payback", "carry_over", "season"),
        }
        assert await completions('advice "A" { ACL = ') == {"ofl", "abc", "ABC"}
        assert await completions('advice "A" { shares ') == {"commercial", "recreational"}
        assert await completions('table "T" { ') == {"of", "show"}
        assert await completions('table "T" { of abc, ') == {"ofl", "abc"}
        assert {"total_yield", "depletion", "biomass"} <= await completions('table "T" { show ssb, ')
        assert await completions("uncertainty ") == {"assessed", "none", "sigma"}
        assert await completions("units ") == {"lb", "klb", "kg", "mt"}
        assert await completions("limits_from ") == {"median", "mean", "base"}
        assert await completions("current ") == {"limit", "size_limit"}
        assert await completions("benchmark F35 ramped 2% to 40% of unfished at ") == {"spawning"}
        assert await completions("landings 0.9 * base(") == {"ofl", "abc"}
        assert await completions("landings 5 klb or median(") == {"ofl", "abc"}

        assert not await edit(SOUND)
        hover = await client.text_document_hover_async(types.HoverParams(document, types.Position(1, 33)))
        assert "Management error" in hover.contents.value
        for position, file, line in (
            ((2, 21), "my%20memo.bsb", 1),
            ((0, 7), "stock.bsb", 0),
            ((2, 37), "sedar76.bsb", 23),
        ):
            place = await client.text_document_definition_async(
                types.DefinitionParams(document, types.Position(*position))
            )
            assert (place.uri.rpartition("/")[2], place.range.start.line) == (file, line)
        options = types.FormattingOptions(tab_size=2, insert_spaces=True)
        [formatted] = await client.text_document_formatting_async(
            types.DocumentFormattingParams(document, options)
        )
        assert 'scenario ofl "🐟" {\n  F = 0.5 * F40\n  overage 5%\n}\n' in formatted.new_text
        assert formatted.range.end == types.Position(3, 0)

        [mistake] = await edit("# a\u2028# b\x0bF = 0\r\r\nthrough 2030\x85max_F 0")
        assert mistake.range == types.Range(types.Position(2, 19), types.Position(2, 20))
        await edit("# a\u2028# b\n# c\u2028overage 5%")
        hover = await client.text_document_hover_async(types.HoverParams(document, types.Position(1, 6)))
        assert "Management error" in hover.contents.value and hover.range.start == types.Position(1, 4)

        # Git's version of a file finds the files beside it, and does not stand in for the file.
        assert not await edit(SOUND)
        for other, text, mistakes in (
            (uri.replace("file://", "git:") + "?%7B%22ref%22%3A%22~%22%7D", 'use "stock.bsb"; max_F 0', 1),
            ((folder / "stock.bsb").as_uri().replace("file://", "git:") + "?x", "use sedar76; max_F 0", 1),
            ("untitled:Untitled-1", "max_F 0", 1),
            ("vscode-vfs://github/a%20b/none/memo.bsb", 'use "stock.bsb"', 0),
        ):
            client.text_document_did_open(
                types.DidOpenTextDocumentParams(types.TextDocumentItem(other, "bsb", 1, text))
            )
            assert not await published.get()
            assert ["`max_F` must be" in found.message for found in await published.get()] == [
                True
            ] * mistakes
            client.text_document_did_close(
                types.DidCloseTextDocumentParams(types.TextDocumentIdentifier(other))
            )
            assert not await published.get() and not await published.get()

        (folder / "stock.bsb").write_text("use sedar76\n\nmax_F 0")
        [elsewhere] = await edit(SOUND)
        assert "stock.bsb:3" in elsewhere.message and elsewhere.range.start.line == 0
    finally:
        await client.shutdown_async(None)
        client.exit(None)
        await client.stop()


@pytest.mark.slow
def test_a_real_client(tmp_path):
    (folder := tmp_path / "a b").mkdir()
    (folder / "stock.bsb").write_text("use sedar76")
    asyncio.run(asyncio.wait_for(session(folder), 120))


def test_the_grammar_and_the_help_have_the_same_words():
    assert {*STATEMENTS, *OTHER_WORDS} == KEYWORDS
    assert {spellings()[name] for name in expected_after([], "IN_FILE")} == set(STATEMENTS)
    assert all(describe(word.upper()) for word in KEYWORDS)


def test_the_examples_in_hints_and_help_parse():
    assert [k.example for k in STATEMENTS.values() if parse(Source("", k.example)).problems] == []


def test_the_highlighting_is_made_from_the_languages_words():
    """After a change of words, write it again with BSBC_RECORD=1."""
    path = ROOT / "editors/vscode/syntaxes/bsb.tmLanguage.json"
    if os.environ.get("BSBC_RECORD"):
        path.write_text(textmate_grammar(), encoding="utf-8")
    assert path.read_text(encoding="utf-8") == textmate_grammar()
