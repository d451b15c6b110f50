import itertools

import numpy as np

from fieldplan_excel.results.heatmap import label_boxes
from fieldplan_excel.results.model import Heatmap


def test_the_names_of_close_wells_and_of_those_at_the_edge_stay_apart_and_on_the_map():
    pins = [
        (30, 30, "INJECTOR-1"),
        (30, 32, "PRODUCER-1"),
        (31, 30, "PRODUCER-2"),
        (0, 59, "NE-1"),
        (59, 0, "SW-1"),
    ]
    boxes = label_boxes(Heatmap("map", "", np.ones((60, 60)), pins=pins), 7)
    assert np.min(boxes) >= 0 and np.max(boxes) <= 60 * 7
    for one, other in itertools.combinations(boxes, 2):
        assert one[2] <= other[0] or other[2] <= one[0] or one[3] <= other[1] or other[3] <= one[1]
