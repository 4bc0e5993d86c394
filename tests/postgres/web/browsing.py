"""Use the pages without a browser."""

import re

import lxml.html

from tests.support import made_up_text

COPIED, CLASSMATES, STRANGERS = (made_up_text(60, seed) for seed in (1, 2, 3))


def token_in(response):
    return lxml.html.fromstring(response.text).xpath("//input[@name='csrf']/@value")[0]


def post(client, path, files=None, **fields):
    return client.post(path, data={"csrf": token_in(client.get("/")), **fields}, files=files)


def crawl(client, start):
    """Every page that can be reached, by its path."""
    found, waiting = {}, [start]
    while waiting:
        if (path := waiting.pop()) not in found:
            response = client.get(path)
            assert response.status_code == 200, path
            found[path] = response.text
            waiting += re.findall(r'href="(/[^"]*)"', response.text)
    return found


def words_in(response):
    """What a reader sees on the page."""
    spaced = re.sub(r"</(?:h\d|small|dt|dd|li|p|td|th)>", r"\g<0> ", response.text)
    return " ".join(lxml.html.fromstring(spaced).find(".//main").text_content().split())
