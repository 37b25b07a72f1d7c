"""Headless Chromium on a bridge's page. As a program, it waits for some texts to show there."""

import shutil
import sys
from contextlib import contextmanager
from urllib.parse import quote

from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

ARGUMENTS = ("headless", "no-sandbox", "disable-dev-shm-usage", "disable-background-networking")


class Browser(webdriver.Chrome):
    def open(self, url, user, password):
        self.get("about:blank")
        self.get(url.replace("://", f"://{user}:{quote(password)}@", 1))
        self.wait_for("#live", "live")

    def one(self, selector):
        return self.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        """Read in one step, since a live update may replace the elements."""
        elements = "[...document.querySelectorAll(arguments[0])]"
        script = f"return {elements}.map((e) => e.innerText ?? e.textContent)"
        return self.execute_script(script, selector)

    def wait_for(self, selector, text):
        try:
            WebDriverWait(self, 30, 0.05).until(lambda _: text in "\n".join(self.texts(selector)))
        except Exception:
            raise AssertionError(f"{text!r} is not in {self.texts(selector)}") from None


@contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.accept_insecure_certs = True
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for argument in (
        *ARGUMENTS,
        "window-size=1400,1000",
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ):
        options.add_argument(f"--{argument}")
    with Browser(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        yield browser


if __name__ == "__main__":
    url, user, password, *expected = sys.argv[1:]
    with chromium() as browser:
        browser.open(url, user, password)
        for text in expected:
            browser.wait_for("body", text)
