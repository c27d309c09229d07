"""The hashes by which rows are known."""

import hashlib

#: The characters of an instance's or a setting's key.
KEY_LENGTH = 16


def file_key(problem: str, seed: int, instance_id: str) -> str:
    return short_hash(f"file {problem} {seed} {instance_id}")


def short_hash(text: str | bytes) -> str:
    data = text.encode(errors="surrogateescape") if isinstance(text, str) else text
    return hashlib.blake2b(data, digest_size=KEY_LENGTH // 2).hexdigest()
