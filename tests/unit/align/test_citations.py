"""Quotations, lists of works and citations in notes. All works named here are made up."""

import textwrap

import pytest

from neardup_store.align.citations import bibliographies, quotations
from neardup_store.text.structure import Block
from tests.support import essays

OWN = (
    "Our class kept bees on the roof for a year, and we weighed the hives every Friday. The weight "
    "fell all winter and rose again when the limes came into flower. Nobody was stung after May."
)
QUOTED = (
    "A lighthouse is known by the rhythm of its flashes, which no neighbour shares. Sailors count "
    "the seconds between them and look the pattern up in a list. In fog the light is of no use, so "
    "a horn takes over. Keepers once wound the clockwork by hand every few hours of the night."
)
DATED_PROSE = [
    "In 1914 the harbour was closed to all ships, and it stayed closed until the spring of 1919.",
    "On June 28, 1914, Harbour Street was flooded and the people had to leave their homes.",
    "Keeper (2018) argues that the lamps were too weak for the northern coast (p. 12).",
    "However, Keeper found that most of the lamps had failed by then (Lamp Office, 2018, p. 4).",
    "Keeper, A. (2018) showed that the lamps failed. Others have doubted this since 2019.",
    "The lamps were changed in 1920. They burned oil. More is told at https://example.org/lamps.",
    "Im Jahr 1914 wurde der Hafen geschlossen, und er blieb es bis zum Frühjahr 1919.",
    "В 1914 году порт был закрыт для всех судов, и он оставался закрытым до весны 1919 года.",
    "في عام 1914 أغلق الميناء أمام جميع السفن وبقي مغلقا حتى ربيع عام 1919 بسبب الحرب الطويلة.",
    "1914年，港口对所有船只关闭，直到1919年春天才重新开放，当地居民的生活因此受到了很大的影响。",
    "IN 1914 THE HARBOUR WAS CLOSED TO ALL SHIPS AND IT STAYED CLOSED UNTIL THE SPRING OF 1919.",
]
ENTRIES = {
    "apa": "Keeper, A. B., & Wick, C. (2018). Why the lamps of the northern coast failed in "
    "winter. Coastal Studies, 12(3), 45–67. https://doi.org/10.1000/182",
    "apa book": "Keeper, A. (1999). The lamps of the northern coast and their keepers. Harbour.",
    "apa chapter": "Keeper, A. (2018). Oil and wicks in the age of sail and steam. In C. Wick "
    "(Ed.), A history of lights on land and at sea (pp. 12–34). Harbour Press.",
    "apa web": "Lamp Office. (n.d.). How a lens bends the light of one small flame. Retrieved May "
    "4, 2020, from https://example.org/lens",
    "organisation": "Office for Lights and Buoys (2020). Costs of keeping a light on a rock in the "
    "sea. Policy Paper 17, pp. 1-44.",
    "harvard": "Keeper, A. and Wick, C. (2018) 'Lamps that failed in the long winter', Coastal "
    "Studies, 12(3), pp. 45-67.",
    "bare year": "Keeper, A & Wick, C 2018, The lamps of the northern coast in winter, Harbour.",
    "mla": "Keeper, Alpha. “Lamps of the Northern Coast.” Coastal Studies, vol. 12, no. 3, 2018, "
    "pp. 45-67.",
    "mla book": "Keeper, Alpha. The Lamps of the Northern Coast. Harbour, 2018.",
    "mla web": '"How a Lens Works." Lamp Office, 4 May 2020, www.example.org/lens. Accessed 5 '
    "June 2021.",
    "chicago": "Keeper, Alpha. 2018. Lamps of the Northern Coast. Portside: Harbour Press.",
    "chicago note": "Alpha Keeper, Lamps of the Northern Coast (Portside: Harbour, 2018), 45.",
    "vancouver": "1. Keeper AB, Wick C, Lens D. Failure of lamps on the northern coast in winter. "
    "Coast Stud. 2018;12(3):45-67.",
    "ieee": "[1] A. Keeper and C. Wick, “Failure of lamps on the northern coast,” Coast. Stud., "
    "vol. 12, no. 3, pp. 45–67, Mar. 2018.",
    "german": "Wärter, Anton (2018): Die Lampen der nördlichen Küste und ihre Wärter. Hafenstadt: "
    "Leucht Verlag, S. 45-67.",
    "french": "GARDIEN, Alpha. Les lampes de la côte nord et leurs gardiens. Port : Éditions du "
    "Phare, 2018.",
    "gost": "1. Смотрителев А. Б. Лампы северного побережья и их смотрители в зимнее время // "
    "Вестник маяков. 2018. № 3. С. 45–67.",
    "turkish": "Bekçi, A. (2018). Kuzey kıyısındaki fenerlerin kış aylarındaki durumu. Kıyı "
    "Dergisi, 12(3), 45-67.",
    "arabic": "مكتب المنارات (2018). مصابيح الساحل الشمالي في الشتاء. دار الميناء، ص 45-67.",
    "chinese": "[1] 灯塔局. 北方海岸灯塔的冬季故障研究[J]. 海岸学报, 2018, 12(3): 45-67.",
}


def found(finder, text, structure=()):
    return [text[start:end].strip() for start, end in finder(text, structure)]


def laid_out(*blocks):
    """The text and structure of (kind, text) pairs."""
    structure, start = [], 0
    for kind, text in blocks:
        structure.append(Block(kind, start, start + len(text)))
        start += len(text) + 2
    return "\n\n".join(text for _, text in blocks), structure


def wrapped(text, line_end, width=70):
    return (2 * line_end).join(line_end.join(textwrap.wrap(p, width)) for p in text.split("\n\n"))


@pytest.mark.parametrize(
    "marks", ["„|”", "”|”", "»|«", "»|»", "« | »", "‹|›", "‚|‘", "『|』", "``|''", ",,|''", "<<|>>"]
)
def test_the_marks_of_many_languages(marks):
    quotation = marks.replace("|", QUOTED)
    assert found(quotations, f"{OWN} {quotation} {OWN}") == [quotation]


@pytest.mark.parametrize("width", [40, 64, 79, 100])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\n\n", " \r\n\r\n"])
def test_a_quotation_goes_on_over_hard_line_breaks(line_end, width):
    text = wrapped(f"{OWN} “{QUOTED}” {OWN}", line_end, width)
    assert [" ".join(each.split()) for each in found(quotations, text)] == [f"“{QUOTED}”"]
    assert found(quotations, wrapped(f"{OWN} “{QUOTED}\n\n{OWN}”", line_end, width)) == []


def test_a_quotation_of_several_paragraphs_repeats_its_opening_mark():
    text = f"{OWN} “{QUOTED}\n\n“{QUOTED}” {OWN}"
    assert found(quotations, text) == [f"“{QUOTED}", f"“{QUOTED}”"]
    assert found(quotations, text.replace("”", "")) == []


def test_block_quotations():
    blocks = [("paragraph", OWN), ("quotation", QUOTED), ("quotation", "Amen."), ("paragraph", OWN)]
    assert found(quotations, *laid_out(*blocks)) == [f"{QUOTED}\n\nAmen."]


@pytest.mark.parametrize("margin", ["    ", "\t", "> "])
def test_block_quotations_in_plain_text(margin):
    block = textwrap.indent(textwrap.fill(QUOTED), margin)
    assert found(quotations, f"{OWN}\n\n{block}\n\n{OWN}") == [block.strip()]
    assert found(quotations, f"Title\n\n{block}\n\n{block}") == []


def test_an_indented_first_line_is_no_quotation():
    assert found(quotations, f"{OWN}\n\t{QUOTED}\n\tIt was so.\n\tAnd it is so.\n{OWN}") == []


def test_an_essay_that_is_all_set_apart_is_no_quotation_but_its_marks_count():
    essay = [("heading", "Bees"), ("quotation", f"{OWN} “So it is.”"), ("quotation", QUOTED)]
    listed = [("paragraph", entry) for entry in ENTRIES.values()]
    assert found(quotations, *laid_out(*essay, *listed))[0] == "“So it is.”"


@pytest.mark.parametrize("style", ENTRIES)
@pytest.mark.parametrize("line_end", [None, "\n", "\n\n"])
def test_entries_are_known_by_their_shape(style, line_end):
    entries = "\n\n".join([ENTRIES[style]] * 3)
    entries = wrapped(entries, line_end) if line_end else entries
    assert found(bibliographies, f"{OWN}\n\nWhat I used\n\n{entries}") == [entries]


@pytest.mark.parametrize("between", ["\n", " "])
def test_entries_with_no_blank_line_between_them(between):
    entries = between.join(textwrap.fill(ENTRIES[style]) for style in ("apa", "mla", "harvard"))
    assert found(bibliographies, f"{OWN}\n{entries}\n{QUOTED}") == [entries]


@pytest.mark.parametrize(
    "heading",
    [
        *("Reference", "REFERENCED WORKS", "7. References and further reading", "## Sources:"),
        *("Kaynakça", "KAYNAKÇA", "المراجع", "Bronnen", "DAFTAR PUSTAKA", "Literaturverzeichnis"),
        *("Список использованных источников", "参考文献", "संदर्भ सूची", "Tài liệu tham khảo"),
    ],
)
def test_under_a_heading_one_entry_and_loose_ones_are_enough(heading):
    listed = f"{heading}\nLamps and Wicks, 1999\nLecture slides\nhttps://example.org/tides"
    listed += "\nThe long history of lamps at sea by A Keeper 2001"
    assert found(bibliographies, f"{OWN}\n\n{listed}\n\n{QUOTED}") == [listed]


@pytest.mark.parametrize("prose", DATED_PROSE)
def test_prose_with_years_is_no_entry(prose):
    for joint in (" ", "\n\n"):
        text = f"{OWN}\n\nReferences\n\n{joint.join([prose] * 4)}"
        assert found(bibliographies, text) == []
    assert found(bibliographies, *laid_out(("paragraph", OWN), ("note", prose))) == []


@pytest.mark.parametrize("joint", [" ", "\n\n"])
def test_the_comments_of_an_annotated_bibliography_count(joint):
    first, second = ENTRIES["apa book"], ENTRIES["mla"]
    text = f"{OWN}\n\nBibliography\n\n{first}{joint}{QUOTED}\n\n{second}{joint}{QUOTED}"
    assert found(bibliographies, text) == [f"Bibliography\n\n{first}", second]


@pytest.mark.parametrize("citation", [*ENTRIES.values(), "Ibid., 45.", "Keeper, Lamps, 45–47."])
def test_a_note_loses_its_citation_and_keeps_its_prose(citation):
    notes = [citation, QUOTED, f"{citation}\n\n{QUOTED}"]
    text, structure = laid_out(("paragraph", OWN), *(("note", note) for note in notes))
    assert found(bibliographies, text, structure) == [citation] * 2


def test_citations_inside_a_discursive_note():
    cited = f"{ENTRIES['chicago note'][:-1]}; {ENTRIES['harvard']}"
    note = f"{QUOTED} For the rest of this story see {cited} {OWN}"
    assert found(bibliographies, *laid_out(("paragraph", OWN), ("note", note))) == [cited]


def test_in_school_essays_only_real_lists_of_works_are_found():
    listed = [each for text in essays(1000).values() for each in found(bibliographies, text)]
    headings = [each.partition("\n")[0] for each in listed]
    assert headings == [*["Works Cited"] * 3, "Bibliography", "Source:"]
