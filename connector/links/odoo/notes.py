"""Leaves an internal note on a manufacturing order."""

from html import escape

from connector.links.erp import Declined, Note
from connector.links.odoo.client import Client, Failed, Forbidden


def post(client: Client, note: Note, *, unless_there: bool) -> None:
    """The message is made directly, since `message_post` would mail the followers who subscribe to notes."""
    about = {"model": "mrp.production", "res_id": int(note.order), "message_id": f"<{note.id}@lineshift>"}
    if unless_there and client.search("mail.message", [(field, "=", value) for field, value in about.items()], "id"):
        return
    _, subtype = client.call("ir.model.data", "check_object_reference", module="mail", xml_id="mt_note")
    body = f'<p>{escape(note.text)}</p><p><a href="{escape(note.url)}">See the plan in Lineshift</a></p>'
    values = about | {"body": body, "message_type": "notification", "subtype_id": subtype}
    try:
        client.call("mail.message", "create", vals_list=[values])
    except (Failed, Forbidden) as why:
        raise Declined(str(why)) from None
