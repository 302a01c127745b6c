"""A report's page, read back."""

from functools import cached_property

from lxml import html


class Page:
    def __init__(self, path):
        self.root = html.parse(path).getroot()

    @cached_property
    def sections(self):
        """The elements under each heading; the first page is under ""."""
        found = {"": (own := [])}
        for element in self.root.body:
            if element.tag == "h2":
                found[element.text] = own = []
            else:
                own.append(element)
        return found

    def text(self, section=""):
        return " ".join(" ".join(x.itertext()) for x in self.sections[section])

    def rows(self, head):
        """Of the last table whose first column has this heading."""
        table = [x for x in self.root.iter("table") if x.findtext(".//th") == head][-1]
        return [[x.text or "" for x in row] for row in table.iter("tr")][1:]

    @property
    def commands(self):
        return [x.text for x in self.root.iter("code") if x.text.startswith("symrel ")]
