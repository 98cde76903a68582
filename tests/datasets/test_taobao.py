import gzip
import tarfile
import zipfile

import pytest

from anonpsi.core.errors import InputError
from anonpsi.datasets import taobao

NOW = 1494000000
GENERATED = {
    "ad_feature.csv": """adgroup_id,cate_id,campaign_id,customer,brand,price
1,10,1,1,185,19.9
2,11,1,1,185,100.0
3,10,1,1,279,5.0
4,10,1,1,NULL,7.0
""",
    "raw_sample.csv": f"""user,time_stamp,adgroup_id,pid,nonclk,clk
1,{NOW},1,430548_1007,0,1
1,{NOW},2,430548_1007,0,1
2,{NOW},1,430548_1007,1,0
3,{NOW},4,430548_1007,0,1
4,{NOW},2,430548_1007,0,1
5,{NOW},3,430548_1007,0,1
""",
    "behavior_log.csv": f"""user,time_stamp,btag,cate,brand
1,{NOW},buy,10,185
1,{NOW},buy,10,185
2,{NOW},buy,11,185
3,{NOW},buy,99,185
4,{NOW},cart,10,185
4,-2000000000,buy,10,185
6,{NOW},buy,10,279
7,{NOW},buy,10,300
""",
}


def write(folder, packing):
    for name, content in GENERATED.items():
        plain, packed = folder / name, folder / (name + packing)
        plain.write_text(content)
        if packing == ".gz":
            packed.write_bytes(gzip.compress(content.encode()))
        elif packing == ".zip":
            with zipfile.ZipFile(packed, "w") as archive:
                archive.write(plain, name)
        elif packing == ".tar.gz":
            with tarfile.open(packed, "w:gz") as tar:
                tar.add(plain, name)
        if packing:
            plain.unlink()


@pytest.mark.parametrize("packing", ["", ".gz", ".zip", ".tar.gz"])
def test_two_brands_in_both_directions_from_blocks_that_end_mid_line(
    tmp_path, monkeypatch, packing
):
    monkeypatch.setattr(taobao, "BLOCK_BYTES", 60)
    write(tmp_path, packing)
    people = {
        name: list(zip(scenario.values.tolist(), scenario.is_member.tolist(), strict=True))
        for name, scenario in taobao.taobao_scenarios(tmp_path).items()
    }
    assert people == {
        "brand 185 buyers": [(1990, False), (3980, True), (10000, False)],
        "brand 185 clickers": [(10000, False), (11990, True)],
        "brand 279 buyers": [(500, False)],
        "brand 279 clickers": [(500, False)],
    }


@pytest.mark.parametrize(
    ("log", "words"),
    [
        (None, "no behavior_log.csv"),
        (gzip.compress(b"a,b\n1,2\n"), "with the columns"),
        (gzip.compress(GENERATED["behavior_log.csv"].encode())[:-9], "cut short"),
        (gzip.compress(b"user,time_stamp,btag,cate,brand\n"), "no purchase of brand 185"),
    ],
    ids=["missing", "other columns", "truncated", "no rows"],
)
def test_other_files_are_refused(tmp_path, log, words):
    write(tmp_path, ".gz")
    (tmp_path / "behavior_log.csv.gz").unlink()
    if log:
        (tmp_path / "behavior_log.csv.gz").write_bytes(log)
    with pytest.raises(InputError, match=words):
        taobao.taobao_scenarios(tmp_path)
