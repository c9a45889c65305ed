import pytest
from playwright.sync_api import expect
from tests.report.made import HOSTILE_NAMES, copied, renamed

from wabah.report.build import write_report

pytestmark = pytest.mark.slow
PHONE, DESKTOP = 360, 1280

FAULTS = """() => {
  const faults = [], box = element => element.getBoundingClientRect();
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  for (const chart of [...document.querySelectorAll(".chart")].filter(each => each.checkVisibility())) {
    const name = chart.querySelector("svg").ariaLabel, plot = box(chart.querySelector(".plot"));
    if (plot.width < 60 || plot.height < 40) faults.push(`too small: ${name}`);
    const labels = [...chart.querySelectorAll(".x span, .y span, .row")].filter(each => each.checkVisibility());
    labels.map(box).forEach((a, at, all) => {
      if (a.left < 0 || a.right > innerWidth) faults.push(`a label is off the screen: ${name}`);
      if (all.slice(0, at).some(b => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom))
        faults.push(`labels overlap: ${name}`);
    });
  }
  return faults;
}"""


@pytest.fixture
def page(browser):
    """Fails the test if the page asks for anything but itself, or writes to the console."""
    opened, trouble = browser.new_page(), []
    opened.on("request", lambda request: request.is_navigation_request() or trouble.append(request.url))
    opened.on("console", lambda message: trouble.append(message.text))
    opened.on("pageerror", lambda error: trouble.append(str(error)))
    yield opened
    opened.close()
    assert trouble == []


def faults(page):
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    found = []
    for width in (PHONE, DESKTOP):
        page.set_viewport_size({"width": width, "height": 800})
        found += [f"{width}: {fault}" for fault in page.evaluate(FAULTS)]
    return found


@pytest.mark.parametrize("folder", ["batanghari", "boarding_school", "philippines_dengue"])
def test_a_default_report_is_offline_and_fits_the_screen(page, project, folder):
    page.goto((project / "results" / folder / "report.html").as_uri())
    expect(page.get_by_text("Least squares (lmfit)").first).to_be_hidden()
    assert faults(page) == []
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_the_index_leads_to_a_report(page, project):
    page.goto((project / "results" / "index.html").as_uri())
    assert faults(page) == []
    page.get_by_role("link", name="Batanghari").click()
    expect(page.get_by_role("heading", name="The answer")).to_be_visible()


def test_the_overview_leads_to_a_region_and_back_in_indonesian(page, project, tmp_path):
    results = renamed(copied(project, "philippines_dengue", tmp_path), HOSTILE_NAMES[:6])
    write_report(results, "id")
    page.goto(results.layout.report.as_uri())
    overview, region = (page.get_by_role("heading", name=name, exact=True) for name in ("Ringkasan", "<b>A&B</b>"))
    expect(region).to_be_hidden()
    assert faults(page) == []

    page.get_by_role("link", name="<b>A&B</b>").first.click()
    page.get_by_role("link", name="Dapatkah dipercaya?").click()
    expect(region).to_be_visible()
    expect(overview).to_be_hidden()
    assert faults(page) == []

    page.get_by_role("link", name="Semua wilayah").click()
    expect(overview).to_be_visible()
