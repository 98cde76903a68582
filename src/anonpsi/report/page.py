"""A result as one self-contained page."""

from html import escape

from anonpsi.core.results import Result
from anonpsi.report import wording


def draw_page(result: Result) -> str:
    sentences = [*wording.warnings(result), wording.finding(result), *wording.explanation(result)]
    body = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
    return f'<!doctype html><meta charset="utf-8"><title>anonpsi</title>{body}'
