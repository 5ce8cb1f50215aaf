"""Odoo's administrator, at its API."""

from config.links import LinkSettings
from connector.links.odoo.client import Client


class User:
    def __init__(self, odoo, transport=None):
        settings = LinkSettings(odoo_url=odoo.url, odoo_database=odoo.database, odoo_key=odoo.keys["admin"])
        self.client = Client(settings, transport)
        self.call = self.client.call

    def create(self, model, /, **values):
        return self.call(model, "create", vals_list=[values])[0]

    def write(self, model, id, /, **values):
        self.call(model, "write", id if isinstance(id, list) else [id], vals=values)

    def get(self, model, id, field):
        return self.client.table(model, [("id", "=", id)], field)[id][field]

    def ids(self, model, *domain):
        return [row["id"] for row in self.client.search(model, list(domain), "id")]

    def find(self, model, /, **values):
        return self.ids(model, *((field, "=", value) for field, value in values.items()))[0]

    def ref(self, name):
        module, xml_id = name.split(".")
        return self.get("ir.model.data", self.find("ir.model.data", module=module, name=xml_id), "res_id")

    def press(self, model, id, button, **context):
        return self.call(model, button, id if isinstance(id, list) else [id], context=context)
