"""Compresses a text, on its own or as its difference from a similar one."""

import zstandard

_LEVEL = 3


def pack(text: bytes, base: bytes | None = None) -> bytes:
    size = len(text) + len(base or b"")
    # The defaults would lose sight of a base of more than a few hundred kB.
    reach = max(size.bit_length(), 17)
    tuned = zstandard.ZstdCompressionParameters.from_level(
        _LEVEL, window_log=reach, hash_log=min(reach - 1, 22), chain_log=min(reach - 1, 22), write_checksum=1
    )
    return zstandard.ZstdCompressor(dict_data=_dictionary(base), compression_params=tuned).compress(text)


def unpack(packed: bytes, base: bytes | None = None) -> bytes:
    return zstandard.ZstdDecompressor(dict_data=_dictionary(base)).decompress(packed)


def _dictionary(base: bytes | None) -> zstandard.ZstdCompressionDict | None:
    return zstandard.ZstdCompressionDict(base, zstandard.DICT_TYPE_RAWCONTENT) if base else None
