"""Parts of a report that is open in the browser."""


def duties(page):
    return page.locator("#sheet .name b")


def line(page, duty):
    return page.locator("#sheet .line", has=page.get_by_title(f"Duty {duty}", exact=True))


def point_at(page, locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def printed(page):
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    return page.locator("#paper")
