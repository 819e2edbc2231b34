"""One browser, one build of the book and one of the specimen, for the whole session."""

import fcntl
import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from book._ext.finishing.printable import PDF
from book._ext.repository import ROOT
from tests.site.browsing import serve
from tests.site.building import build, copy_specimen, require

STRICT = ("--all", "--warningiserror", "--keep-going")
expect.set_options(timeout=15_000)


# By module, since Playwright's event loop would otherwise stay running under unrelated tests.
@pytest.fixture(scope="module")
def browser():
    # The first is the same engine without a browser's windows, which cost seconds for each page.
    names = ("chromium-headless-shell", "chromium", "chromium-browser")
    chromium = next(filter(None, map(shutil.which, names)), None)
    require(chromium, "the browser tests need Chromium on PATH: apt-get install chromium")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as b:
        yield b


def built_once(name, tmp_path_factory, make):
    """The result of ``make(folder)``, which parallel workers share."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    with open(f"{folder}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "built").exists():
            shutil.rmtree(folder, ignore_errors=True)
            result = make(folder)
            assert result.returncode == 0, result.stdout
            (folder / "built").touch()
    return folder


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The real book's website: the one that NVM_SITE names, or else a new build."""
    if "NVM_SITE" in os.environ:
        return Path(os.environ["NVM_SITE"]).resolve(strict=True)

    def make(folder):
        # Outputs are cached under a fingerprint of all that they depend on, so they can be shared.
        cache = ROOT / "_build/.jupyter_cache"
        cache.mkdir(parents=True, exist_ok=True)
        (folder / "_build").mkdir(parents=True)
        (folder / "_build/.jupyter_cache").symlink_to(cache)
        return build(ROOT, "--path-output", folder, *STRICT)

    return built_once("book", tmp_path_factory, make) / "_build/html"


@pytest.fixture(scope="session")
def site_url(site):
    with serve(site) as address:
        yield address


@pytest.fixture(scope="session")
def specimen(tmp_path_factory):
    """The root of a small book with every construct in it, built as if by GitHub Actions."""

    def make(folder):
        github = {"GITHUB_REPOSITORY": "OWNER/NAME", "GITHUB_REF_NAME": "main"}
        (copy_specimen(folder) / "_build").mkdir()
        (folder / "_build" / PDF).write_bytes(b"%PDF")
        return build(folder, *STRICT, **github)

    return built_once("specimen", tmp_path_factory, make)
