"""MQTT and Sparkplug B. Its modules need the `mqtt` extra, so they are imported only where a broker is set."""

from connector.embedded.process import CannotStart


def require_extra() -> None:
    try:
        import google.protobuf  # noqa: F401
        import paho.mqtt.enums  # noqa: F401 (new in version 2)
    except ImportError:
        raise CannotStart("mqtt: this needs the extra of that name: pip install '.[mqtt]'") from None
