"""Layered ground, solved by USGS MODFLOW 6."""
