"""What two small networks see on a page. Preparation and layout both go by it.

Offers the maps of `ink` and of line `centres`, and `trace`, which follows the second into `centreline`s.
"""
