"""Stations on an MQTT broker: the connection, the topics and their payloads."""
