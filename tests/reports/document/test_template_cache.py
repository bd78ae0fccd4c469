"""Compiled templates are kept between runs, and never outlive what they were made from."""

from jinja2 import DictLoader, Environment

from bsbc.reports.document.template_cache import template_cache


def test_a_kept_template_is_reused_until_it_or_its_settings_change_or_it_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("BSBC_CACHE_DIR", str(tmp_path / "cache"))
    settings, compiled, compile_it = tmp_path / "settings.py", [], Environment.compile
    monkeypatch.setattr(Environment, "compile", lambda *own: compiled.append(1) or compile_it(*own))

    def rendered(text, edition="first"):
        settings.write_text(edition)
        found = Environment(loader=DictLoader({"page": text}), bytecode_cache=template_cache(settings))
        return found.get_template("page").render(), len(compiled)

    assert rendered("{{ 1 + 1 }}") == rendered("{{ 1 + 1 }}") == ("2", 1)
    assert rendered("{{ 1 + 2 }}") == ("3", 2)
    assert rendered("{{ 1 + 2 }}", "second") == ("3", 3)
    for path in (tmp_path / "cache" / "templates").iterdir():
        path.write_bytes(path.read_bytes()[:20])
    assert rendered("{{ 1 + 2 }}", "second") == ("3", 4)
