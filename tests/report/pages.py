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
    if name not in contents(browser, "#calls th"):
        find(browser, "#all-columns").click()
    find(browser, f"#calls th:nth-child({contents(browser, '#calls th').index(name) + 1})").click()


def sheets(browser):
    paper = {"paperWidth": 8.27, "paperHeight": 11.69}
    data = browser.execute_cdp_cmd("Page.printToPDF", paper)["data"]
    return pypdf.PdfReader(io.BytesIO(base64.b64decode(data))).pages


def printed(browser):
    """The text of each sheet of A4."""
    return [sheet.extract_text() for sheet in sheets(browser)]


def smallest_printed_type(browser):
    """In points, from the table of samples to the end."""
    sizes = []

    def measure(text, matrix, text_matrix, font, size):
        if text.strip() and (sizes or text.startswith("1 to")):
            sizes.append(abs(size * matrix[0] * text_matrix[0]))

    for sheet in sheets(browser):
        sheet.extract_text(visitor_text=measure)
    return min(sizes)


def choose(browser, menu, start):
    options = Select(find(browser, menu))
    options.select_by_index([o.text.strip().startswith(start) for o in options.options].index(True))
