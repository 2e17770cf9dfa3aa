"""The period's report, for the weekly meeting.

A `Survey` reads the engine's views, a few units at a time if need be. `gather` adds the local history and
gives a plain `Report`. `tables` words that once, for all of `html`, `workbook` and the CSV of the open work.
"""
