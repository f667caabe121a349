from math import comb

import omrs


@omrs.register_process("coupons")
def coupons(n, price=1.8):
    """Collect n coupons. A pack of two different ones costs more than one."""

    def step(have, pack):
        return {
            have + new: comb(n - have, new) * comb(have, pack - new) / comb(n, pack)
            for new in range(pack + 1)
        }

    return omrs.Process(
        start=0,
        step=step,
        final=lambda have: have == n,
        choices=[1, 2],
        cost=lambda have, pack: price if pack == 2 else 1,
        start_cost=0,
    )
