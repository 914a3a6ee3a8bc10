"""A visitor to the public site of a running demo."""

from playwright.sync_api import expect

from tests.processes.installation import eventually

PHONE = {"width": 360, "height": 740}
SECTIONS = ("securities", "issuers", "disclosures", "notices", "price-lists")

# The line is the only strongly blue thing on any of the chart's canvases.
LINE_IS_DRAWN = """() => [...document.querySelectorAll("#chart canvas")].some((canvas) => {
  if (!canvas.width || !canvas.height) return false;
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.some((red, at) => at % 4 === 0 && data[at + 2] - red > 100 && data[at + 3] > 200);
})"""


def links(page, selector):
    return page.locator(selector).evaluate_all("(all) => all.map((each) => each.href)")


def read_the_site_on_a_phone_and_by_keyboard(page, demo):
    symbol = demo.results("M01", "securities/")[0]["symbol"]
    complaints = []  # a breach of the content policy shows up here
    page.on("console", lambda each: each.type == "error" and complaints.append(each.text))
    page.set_viewport_size(PHONE)

    page.goto(demo.url)
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to content")).to_be_focused()
    expect(page.get_by_role("link", name="Skip to content")).to_be_in_viewport()
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    expect(page.get_by_role("searchbox")).to_be_focused()
    page.keyboard.type(symbol.lower())
    page.keyboard.press("Enter")
    page.get_by_role("link", name=symbol, exact=True).press("Enter")
    expect(page.get_by_role("img", name="Chart of closing prices")).to_be_visible()
    eventually(lambda: page.evaluate(LINE_IS_DRAWN), "the chart's line")
    expect(page.get_by_role("link", name="TradingView")).to_be_visible()

    def visit(url):
        page.goto(url)
        expect(page.get_by_role("heading", level=1)).to_have_count(1)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], url
        return links(page, "main a")

    lists = [*links(page, "header nav a"), f"{demo.url}/search/?q=a"]
    found = dict.fromkeys(link for url in lists for link in visit(url))
    for section in SECTIONS:
        start = f"{demo.url}/{section}/"
        items = [url for url in found if url.startswith(start) and url[len(start) :].endswith("/")]
        assert items, section
        for url in items[:4]:
            visit(url)
    assert complaints == []
