"""The requests that Chromium makes on one pass through the page."""

import shutil
from typing import NamedTuple

from playwright.sync_api import Page, Request, expect, sync_playwright

from irfatlas.analysis.examples import OPENING, example_names
from tests.browser import result, screen

RUN = "@run@"
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_SETTLE_MS = 400


class Recorded(NamedTuple):
    path: str
    body: str | None


Action = list[Recorded]


class Script(NamedTuple):
    """For each example: showing its result, then each step of exploring it."""

    opening: Action
    examples: dict[str, list[Action]]


def record(url: str) -> Script:
    seen: list[Request] = []

    def taken(page: Page, run_id: str = RUN) -> Action:
        count = -1
        while count != len(seen):
            count = len(seen)
            screen.idle(page)
            page.wait_for_timeout(_SETTLE_MS)
        made = [(each.url.removeprefix(url), each.post_data) for each in seen if each.url.startswith(url)]
        seen.clear()
        # Users submit and follow their own jobs.
        kept = [
            (path, body)
            for path, body in made
            if '"run-attempt"' not in (body or "") and '"run-ticket"' not in (body or "")
        ]
        return [Recorded(path.replace(run_id, RUN), body and body.replace(run_id, RUN)) for path, body in kept]

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET).new_page()
        page.on("request", lambda request: seen.append(request))
        page.goto(url)
        explorer = page.locator("#explorer[data-run]")
        explorer.wait_for(timeout=120_000)
        script = Script(taken(page), {})
        for name in sorted(example_names(), key=lambda name: name == OPENING):
            before = explorer.get_attribute("data-run") or ""
            page.click("#nav-gallery")
            page.click(f"[data-example={name}]")
            expect(explorer).not_to_have_attribute("data-run", before, timeout=600_000)
            run_id = explorer.get_attribute("data-run") or ""
            actions = script.examples[name] = [taken(page, run_id)]
            for change in ({"level": "99%"}, {"band": "Simultaneous"}, {"size": 2}):
                actions.append(taken(result.see(page, **change), run_id))
            actions.append(taken(result.look_below(page), run_id))
            page.click("#nav-history")
            actions.append(taken(page, run_id))
    return script
