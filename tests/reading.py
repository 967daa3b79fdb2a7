"""Small files for the tests of the reader. A slash between spaces separates their lines."""

import io

import bayes_ss as ss


def read(text, *design, codec="utf-8", **options):
    return ss.read(io.BytesIO(text.replace(" / ", "\n").encode(codec)), *design, **options)


def lines(text):
    return io.StringIO(text.replace(" / ", "\n"))


def strength(text, **options):
    return ss.read(strength=lines(text), **options)["strength"]
