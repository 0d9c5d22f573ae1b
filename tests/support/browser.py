"""Finds a Chromium or Chrome for the browser tests. `python -m tests.support.browser` installs one where it can."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

SETTING = "FACETRACE_BROWSER"
ADVICE = (
    "No Chromium or Chrome was found. Install one (Debian: `sudo apt-get install chromium`; elsewhere: "
    f"`python -m playwright install chromium`), or set {SETTING} to its path."
)

# A name that is not localhost makes the origin insecure, as on a hospital's network. No other name resolves.
HOST = "clinic.lan"
# The address bar's own hidden pages cost a second for each window. This list replaces Playwright's, hence the rest.
_FEATURES_OFF = (
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess,"
    "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable,"
    "PaintHolding,MediaRouter,OptimizationHints,NetworkTimeServiceQuerying,AimEnabled,LensOverlay,Translate"
)
LAUNCH_ARGUMENTS = [
    f"--host-resolver-rules=MAP {HOST} 127.0.0.1, MAP * ~NOTFOUND",
    "--no-proxy-server",
    f"--disable-features={_FEATURES_OFF}",
]

_COMMANDS = ("chromium", "google-chrome", "google-chrome-stable", "chromium-browser", "chrome")
_MAC_APPS = ("Google Chrome", "Chromium")
_WINDOWS_FOLDERS = ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")


def find_browser(chosen=None):
    """The browser's path, or None. `chosen` is the setting's value, which must be right if it is given."""
    if chosen:
        if found := shutil.which(chosen):
            return found
        raise FileNotFoundError(f"{SETTING} is {chosen}, which is not a program")
    candidates = [
        *_COMMANDS,
        *(f"/Applications/{app}.app/Contents/MacOS/{app}" for app in _MAC_APPS),
        *(
            Path(os.environ[name], "Google/Chrome/Application/chrome.exe")
            for name in _WINDOWS_FOLDERS
            if name in os.environ
        ),
    ]
    return (
        next((found for name in candidates if (found := shutil.which(name)) and _starts(found)), None)
        or _playwrights_own()
    )


def _starts(program):
    """Ubuntu's `chromium-browser` may be only a script that asks for a snap. On Windows the question opens a window."""
    return os.name == "nt" or subprocess.run([program, "--version"], capture_output=True, check=False).returncode == 0


def _playwrights_own():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        return shutil.which(playwright.chromium.executable_path)


def _installers():
    if shutil.which("apt-get") and os.geteuid() == 0:
        yield [["apt-get", "update"], ["apt-get", "install", "--yes", "--no-install-recommends", "chromium"]]
    yield [[sys.executable, "-m", "playwright", "install", "--no-shell", "chromium"]]


def main():
    """Never fails for want of a browser: the tests say what they leave out."""
    found = find_browser(os.environ.get(SETTING))
    for commands in _installers():
        if found:
            break
        environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        for command in commands:
            subprocess.run(command, env=environment, check=False)
        found = find_browser()
    print(f"Browser tests use {found}" if found else ADVICE)


if __name__ == "__main__":
    main()
