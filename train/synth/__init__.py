"""Lines and pages drawn from fonts, with their truth.

Offers `line.draw_line`, `page.draw_page`, and `samples`, which writes either as files.
"""
