import pickle

from hydrotail.core.notes import Note, Notes, Severity, cautions_in, note_attrs, notes_in


def test_notes_keep_their_severity_and_setting_in_attributes():
    notes = Notes()
    notes.assume("Dates are day first", setting="date_order")
    notes.mask("negative values", 2)
    notes.mask("negative values", 3)
    notes.caution("Stuck", "a", serious=True)
    notes.caution("Stuck", "b", serious=True)
    attrs = notes.publish()
    assert attrs["cautions"] == "Stuck: a, b"
    assert [(note, note.severity, note.setting) for note in notes_in(attrs)] == [
        ("Dates are day first", Severity.ASSUMED, "date_order"),
        ("5 negative values", Severity.MASKED, None),
        ("Stuck: a, b", Severity.SERIOUS, None),
    ]
    assert cautions_in(attrs) == ["Stuck: a, b"]


def test_plain_text_is_a_caution_of_one_line():
    assert note_attrs(["two\nlines", "two\nlines"]) == {"cautions": "two lines"}


def test_a_note_survives_being_sent_to_a_worker():
    note = pickle.loads(pickle.dumps(Note("Short record", Severity.SERIOUS, "min_years")))
    assert (note, note.severity, note.setting) == ("Short record", Severity.SERIOUS, "min_years")
