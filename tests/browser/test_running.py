"""Run, Cancel and Retry in a browser, on one machine and on a whole deployment."""

import re
import sys
from contextlib import ExitStack

import psutil
import pytest
from playwright.sync_api import expect

from tests import services
from tests.analyses import hold, is_gone, panel_csv, quick, slow
from tests.serving import free_port, serving, wait_for

pytestmark = [pytest.mark.server, pytest.mark.skipif(sys.platform != "linux", reason="kills Linux processes")]


@pytest.fixture(scope="module")
def one_core(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("home"), {"IRFATLAS_JOBS": 1, "IRFATLAS_QUICK_JOBS": 0}) as server:
        yield server


def arrive(page, url):
    """Wait for the opening example, and upload a panel."""
    expect(page.locator("#summary")).not_to_be_empty()
    file = {"name": "panel.csv", "mimeType": "text/csv", "buffer": panel_csv()}
    return page.request.post(f"{url}upload", multipart={"file": file}).json()["ref"]


def ask(page, spec, title):
    request = {"spec": {**spec, "title": title}, "nonce": title}
    page.evaluate("data => window.dash_clientside.set_props('run-request', {data})", request)


def start_and_hold(page, server, action):
    before = len(server.log)
    action()
    job = wait_for(lambda: page.wait_for_timeout(1) or re.search(r"job (\w+) queued", server.log[before:]), step=0.005)
    return hold(lambda: server.log, job[1])


def test_progress_queue_cancel_failure_and_retry(visit, one_core):
    with visit(one_core.url) as ann, visit(one_core.url) as bo:
        file, _ = arrive(ann, one_core.url), arrive(bo, one_core.url)
        job = start_and_hold(ann, one_core, lambda: ask(ann, slow(file), "Ann's"))
        expect(ann.locator("#run-step")).to_contain_text("%")
        ask(bo, quick(file), "Bo's")
        expect(bo.locator("#run-step")).to_have_text("Waiting: next in the queue")

        summary = ann.locator("#summary").inner_text()
        ann.locator("#see-size").fill("3")
        expect(ann.locator("#summary"), "the result on screen answers during a job").not_to_have_text(summary)

        ann.locator("#cancel").click()
        expect(ann.locator("#run-message")).to_have_text("Cancelled.")
        expect(ann.locator("#run-bar")).to_be_hidden()
        expect(bo.locator("#title")).to_have_text("Bo's")
        assert is_gone(job)

        start_and_hold(ann, one_core, lambda: ask(ann, slow(file), "Again")).kill()
        expect(ann.locator("#run-message")).to_contain_text("stopped from outside", timeout=10_000)
        job = start_and_hold(ann, one_core, ann.locator("#retry").click)
        expect(ann.locator("#run-step")).to_contain_text("%")
        ann.reload()
        expect(ann.locator("#run-step")).to_contain_text("%")
        job.resume()
        expect(ann.locator("#title")).to_have_text("Again")
        expect(ann.locator("#cancel")).to_be_hidden()

        ask(ann, quick(file, outcome="<b>x</b>"), "Wrong")
        expect(ann.locator("#run-message")).to_contain_text("<b>x</b>")
        expect(ann.locator("#retry")).to_be_hidden()


def test_the_page_outlives_a_lost_connection_and_a_killed_web_worker(visit, one_core):
    with visit(one_core.url) as page:
        file = arrive(page, one_core.url)
        page.wait_for_selector("#units-table .ag-row")  # the last of the page's scripts has come
        job = start_and_hold(page, one_core, lambda: ask(page, slow(file, seed=1), "Survivor"))
        expect(page.locator("#run-step")).to_contain_text("%")
        page.context.set_offline(True)
        expect(page.locator("#run-message")).to_contain_text("not answering", timeout=10_000)
        page.context.set_offline(False)
        expect(page.locator("#run-step")).to_contain_text("%")

        (web_worker,) = psutil.Process(one_core.process.pid).children()
        web_worker.kill()
        job.resume()
        expect(page.locator("#run-message")).to_contain_text("went down", timeout=10_000)
        page.locator("#retry").click()
        expect(page.locator("#title")).to_have_text("Survivor")
        page.faults[:] = [fault for fault in page.faults if not re.search("net::ERR_|did not respond", fault)]


def test_behind_nginx_with_a_password_a_celery_worker_estimates(visit, tmp_path):
    with ExitStack() as stack:
        port, redis = free_port(), stack.enter_context(services.redis())
        env = {"IRFATLAS_HOME": tmp_path / "home", "IRFATLAS_REDIS_URL": redis.url}
        guarded = {**env, "IRFATLAS_URL_PREFIX": "/atlas", "IRFATLAS_PASSWORD": "class of 30"}
        stack.enter_context(serving(tmp_path / "home", guarded, port=port))
        worker, proxy = stack.enter_context(services.worker(env)), stack.enter_context(services.nginx(tmp_path, port))
        page = stack.enter_context(visit(proxy.url))
        page.get_by_label("password").fill("class of 30")
        page.keyboard.press("Enter")
        arrive(page, proxy.url)
        page.faults[:] = [fault for fault in page.faults if "401" not in fault]

        page.locator("#nav-gallery").click()
        page.locator("[data-example=glp_housing]").click()
        saved = wait_for(lambda: page.wait_for_timeout(1) or re.search(r"run (\w+) saved from job", worker.log))
        expect(page).to_have_url(re.compile(rf"^{proxy.url}\?.*run={saved[1]}"))
        expect(page.locator("#map .choroplethlocation").nth(380)).to_be_attached()
        assert page.request.get(f"{proxy.url}runs/{saved[1]}/responses.csv").ok
