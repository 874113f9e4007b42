import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("there is no chromium on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program)
        yield launched
        launched.close()


@pytest.fixture
def visit(browser):
    """Opens an address. The test fails on any console error or warning that it does not take out
    of `page.complaints`, and on any request to another place, which is also blocked."""
    contexts, complaints = [], []

    def open_page(address, width=1200, **options):
        context = browser.new_context(viewport={"width": width, "height": 800}, **options)
        contexts.append(context)

        def refuse(route):
            complaints.append(f"outside request: {route.request.url}")
            route.abort()

        def listen(message):
            if message.type in ("error", "warning"):
                complaints.append(message.text)

        context.route(lambda url: not url.startswith((address, f"blob:{address}")), refuse)
        context.on("console", listen)
        context.on("weberror", lambda error: complaints.append(str(error.error)))
        page = context.new_page()
        page.complaints = complaints
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert complaints == []
