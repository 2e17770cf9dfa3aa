"""The MQTT connection; payload or file -> Reading."""
