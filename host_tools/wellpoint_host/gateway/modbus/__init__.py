"""Stations as read-only Modbus TCP registers, for SCADA: the server, the map and its codes."""
