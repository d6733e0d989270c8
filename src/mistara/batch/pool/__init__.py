"""Where a batch's pages are worked on.

Offers this machine's processes (`local`) and a Dask `cluster`. A page that hangs or kills its `worker` fails alone.
"""
