"""Works out a row's total minutes from the times that an export gives in its place."""

from connector.sheets.entries import Entry
from connector.sheets.reading import Remarks


def total_work(entry: Entry, quantity_of_order: float | None, remarks: Remarks) -> None:
    fields = entry.fields
    quantity, done = fields.get("quantity") or quantity_of_order, fields.get("quantity_done", 0)
    if entry.per_piece is not None and "work_minutes" not in fields:
        if quantity is None:
            entry.fault("quantity", "is missing, and the time is for each piece")
            return
        fields["work_minutes"] = round(entry.per_piece * quantity, 6)
    elif entry.gives_what_is_left and quantity and 0 < done < quantity:
        fields["work_minutes"] = round(fields["work_minutes"] * quantity / (quantity - done), 9)
    if entry.setup and "work_minutes" in fields and fields["work_minutes"] >= 0:
        fields["work_minutes"] = round(fields["work_minutes"] + entry.setup, 6)
        remarks.add("each row's setup time is added to its work")
