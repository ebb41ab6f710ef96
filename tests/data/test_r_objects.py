"""R files that are read without R."""

import struct

from made_up import case

import cpreport as cp


def test_a_file_that_r_wrote():
    assert len(cp.read_table(case("zoo_dates.rds"))) > 1


def test_a_compact_sequence(tmp_path):
    def symbol(name):
        return struct.pack(">4i", 2, 1, 0x40009, len(name)) + name

    nil = struct.pack(">i", 254)
    kind = symbol(b"compact_intseq") + symbol(b"base") + struct.pack(">4i", 2, 13, 1, 13) + nil
    state = struct.pack(">2i3d", 14, 3, 4, 7, -1)  # 7:4
    header = b"X\n" + struct.pack(">4i", 3, 0x40202, 0x30500, 5) + b"UTF-8"
    (tmp_path / "t.rds").write_bytes(header + struct.pack(">i", 238) + kind + state + nil)
    assert cp.read_table(tmp_path / "t.rds")["value"].tolist() == [7, 6, 5, 4]
