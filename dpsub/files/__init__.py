"""The trusted reader: a declared layout and a source in, columns of text out.

Each part is read by itself, and each cell by itself. Nothing here guesses from what rows hold.
"""
