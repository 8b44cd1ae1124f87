"""A few words are enough to tell a file's code page."""

import numpy as np
import pandas as pd
import pytest

RUSSIAN = ["Москва", "Казань", "Самара"]


@pytest.mark.parametrize(
    ("encoding", "towns"),
    [
        *((page, RUSSIAN) for page in ("cp1251", "koi8-r", "cp866", "iso8859-5", "mac-cyrillic")),
        ("cp1251", [town.upper() for town in RUSSIAN]),
        ("cp1251", ["Київ", "Львів", "Харків"]),
        ("cp1253", ["Αθήνα", "Πάτρα", "Λάρισα"]),
        ("cp1255", ["ירושלים", "תל אביב", "נתניה"]),
        ("cp1256", ["القاهرة", "الرياض", "بيروت"]),
        ("cp949", ["서울", "부산", "대구"]),
        ("cp1250", ["Gdańsk", "Łódź", "Wrocław"]),
        ("cp1250", ["Plzeň", "České Budějovice", "Košice"]),
        ("cp1254", ["Eskişehir", "Muğla", "Çankırı"]),
        ("cp1257", ["Klaipėda", "Šiauliai", "Panevėžys"]),
        ("cp850", ["Köln", "München", "Gießen"]),
        ("cp1252", ["Genève", "Tromsø", "Málaga"]),
        ("cp1252", ["Ísafjörður", "Reykjavík", "Höfn"]),
        ("cp1252", ["O’Neil", "US£", "cm³"]),
    ],
)
def test_towns(load, encoding, towns):
    table = pd.DataFrame({"price": np.arange(30) % 7, "town": towns * 10})
    dataset = load(table.to_csv(index=False).encode(encoding))
    assert dataset.cells["town"].tolist() == towns * 10
    assert "give --encoding" in dataset.notices[0]


def test_the_name_of_the_response_settles_the_page(load):
    assert load("x,idő\n1,2\n2,5\n".encode("cp1250"), "idő").y.tolist() == [2, 5]
