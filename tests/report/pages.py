"""Read a page that is open in the browser."""

import base64
import io

import pypdf
from selenium.webdriver.support.select import Select


def find(browser, selector):
    return browser.find_element("css selector", selector)


def contents(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
    return browser.execute_script(script, selector)


def column(browser, name):
    return contents(
        browser, f"#calls td:nth-child({contents(browser, '#calls th').index(name) + 1})"
    )


def sort_by(browser, name):
    find(browser, f"#calls th:nth-child({contents(browser, '#calls th').index(name) + 1})").click()


def printed(browser):
    """The text of each sheet of A4."""
    paper = {"paperWidth": 8.27, "paperHeight": 11.69}
    data = browser.execute_cdp_cmd("Page.printToPDF", paper)["data"]
    return [
        page.extract_text() for page in pypdf.PdfReader(io.BytesIO(base64.b64decode(data))).pages
    ]


def choose(browser, menu, start):
    options = Select(find(browser, menu))
    options.select_by_index([o.text.strip().startswith(start) for o in options.options].index(True))
