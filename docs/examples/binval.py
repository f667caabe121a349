import omrs


@omrs.register_process("binval")
def binval(n):
    """RLS on BinVal. The state is the string, read as a binary number."""
    masks = {k: [mask for mask in range(2**n) if mask.bit_count() == k] for k in range(n + 1)}

    def step(string, k):
        return [(max(string, string ^ mask), 1 / len(masks[k])) for mask in masks[k]]

    return omrs.Process(
        start=dict.fromkeys(range(2**n), 2**-n),
        step=step,
        final=lambda string: string == 2**n - 1,
        choices=range(1, n + 1),
    )
