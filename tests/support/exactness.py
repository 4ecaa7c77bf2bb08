"""What `--exact-text` promises, judged without ttcbuild's own code."""

import uharfbuzz as hb

from tests.support.sweeping import Setter


def pieces(lines):
    """Each line, word and beginning of a word."""
    words = {word for line in lines for word in line.split()}
    return sorted({*lines, *(word[: end + 1] for word in words for end in range(len(word)))})


def misset(source, result, lines, features=((),), locations=({},)):
    """The pieces that the two fonts set differently, in any of the result's languages."""
    wrong = []
    for location in locations:
        theirs, ours = Setter(source), Setter(result)
        theirs.font.set_variations(location)
        ours.font.set_variations(location)
        for language in (None, *ours.languages()):
            for enabled in features:
                wrong += [
                    (piece, language, enabled, location)
                    for piece in pieces(lines)
                    if theirs.shape(piece, None, language, enabled)
                    != ours.shape(piece, None, language, enabled)
                ]
    return wrong


def floor(face, lines, language=None, locations=({},)):
    """HarfBuzz's subset, without layout closure, of the glyphs met while setting the pieces."""
    font, met = hb.Font(face), set()
    for location in locations:
        font.set_variations(location)
        for piece in pieces(lines):
            met |= _met(font, piece, language)
    request = hb.SubsetInput()
    request.glyph_set.update(hb.Set(met))
    request.flags = hb.SubsetFlags.NO_LAYOUT_CLOSURE
    return hb.subset(face, request).blob.data


def _met(font, text, language):
    buffer, met = hb.Buffer(), set()
    buffer.add_str(text)
    buffer.language = language or "und"
    buffer.guess_segment_properties()

    def watch(message):
        if message.startswith(("start table GSUB", "end lookup")):
            met.update(info.codepoint for info in buffer.glyph_infos)
        return not message.startswith("start table GPOS")

    buffer.set_message_func(watch)
    hb.shape(font, buffer)
    return met.union(info.codepoint for info in buffer.glyph_infos)
