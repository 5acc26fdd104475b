from tests.papers.page import PAGE, page


def test_the_page_holds_what_is_computed(exhibits):
    assert PAGE.read_text(encoding="utf-8") == page(exhibits.values())
