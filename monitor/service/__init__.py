"""The running service: wires broker, pipeline, store, InfluxDB and the web server."""

from monitor.service.main import Service, serve

__all__ = ["Service", "serve"]
