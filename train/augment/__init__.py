"""Makes more training lines from those at hand.

Offers another hand and page (`distort`), a manuscript's `crowding`, and new lines from old words (`splice`).
"""
