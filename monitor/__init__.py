"""Condition monitor for installed bearings.

The supported interface is the command line, the plant file, the topics, the routes and the InfluxDB
names. The modules of this package are internal.
"""
