from pathlib import Path

SCRIPTS = sorted((Path(__file__).parents[2] / "assets").glob("*.js"))


def test_the_scripts_define_one_name_besides_the_hooks_of_dash_and_the_grid(new_tab, tmp_path):
    (tmp_path / "empty.html").write_text("<!doctype html>")
    page = new_tab("").page
    page.goto((tmp_path / "empty.html").as_uri())
    devtools = page.context.new_cdp_session(page)

    def names():
        lexical = devtools.send("Runtime.globalLexicalScopeNames")["names"]  # const and let are not on window
        return {*lexical, *page.evaluate("Object.keys(window)")}

    before = names()
    for script in SCRIPTS:
        page.add_script_tag(path=script)
    assert names() - before == {"eeg", "dash_clientside", "dashAgGridComponentFunctions", "dashAgGridFunctions"}


def test_no_script_takes_the_name_of_anothers_action(new_tab, tmp_path):
    (tmp_path / "empty.html").write_text("<!doctype html>")
    page = new_tab("").page
    page.goto((tmp_path / "empty.html").as_uri())
    page.evaluate("window.names = []; window.eeg = { actions: new Proxy({}, { set: (_, name) => names.push(name) }) }")
    for script in SCRIPTS:
        page.add_script_tag(path=script)
    names = page.evaluate("names")
    assert len(names) == len(set(names)) > 20
