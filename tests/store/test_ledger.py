import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from firefrag.campaign.records import ResultRecord, Span
from firefrag.campaign.stages import Quantity
from firefrag.execution import schedule
from firefrag.store.ledger import Ledger

COLUMNS = {"x": Quantity("1", "x")}


@given(st.data())
def test_harm_to_any_byte_loses_one_record_at_most_and_changes_no_number(tmp_path_factory, data):
    folder = tmp_path_factory.mktemp("ledger")
    ledger = Ledger(folder)
    for start in range(0, 12, 3):
        ledger.append(ResultRecord([Span("a", start, start + 3)], {"x": np.arange(start, start + 3.0)}))
    ledger.close()
    (segment,) = ledger.segments
    content = bytearray(segment.read_bytes())
    position, cut = data.draw(st.integers(0, len(content) - 1)), data.draw(st.booleans())
    content[position] ^= data.draw(st.integers(1, 255))
    segment.write_bytes(content[:position] if cut else content)
    found = Ledger(folder).read(Span("a", 0, 12), COLUMNS)["x"]
    assert (np.isnan(found) | (found == np.arange(12))).all()
    assert cut or np.isnan(found).sum() <= 3


def test_a_later_record_overrides_an_earlier_one(tmp_path):
    for span, value in ((Span("a", 0, 3), 1.0), (Span("a", 1, 2), 2.0)):
        ledger = Ledger(tmp_path)
        ledger.append(ResultRecord([span], {"x": np.full(span.stop - span.start, value)}))
        ledger.close()
    assert Ledger(tmp_path).read(Span("a", 0, 3), COLUMNS)["x"].tolist() == [1, 2, 1]


@given(
    st.lists(st.lists(st.integers(0, 40_000), unique=True, max_size=6), min_size=1, max_size=5),
    st.integers(500, 70_000),
)
def test_batches_hold_each_sample_once_and_keep_to_their_size(edges, rows):
    points = [[range(a, b) for a, b in zip(sorted(e)[::2], sorted(e)[1::2], strict=False)] for e in edges]
    batches = list(schedule.batches(points, rows))
    assert all(0 < sum(len(piece.samples) for piece in batch) <= rows for batch in batches)
    for point, ranges in enumerate(points):
        served = [s for batch in batches for piece in batch if piece.point == point for s in piece.samples]
        assert served == [sample for samples in ranges for sample in samples]
