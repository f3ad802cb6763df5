import pytest

import setheory as st


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("transitions", {}, "Did you mean transition"),
        ("transition", {"eps": 0.1}, "eps does not apply to 'transition', which takes: problem"),
        ("minimax", {"denoiser": "hard", "certify": True}, "only denoiser = 'soft'"),
        ("asymptotics", {"delta": 0.1, "eps": 0.1}, "not both"),
    ],
)
def test_bad_requests(name, options, message):
    with pytest.raises(st.InputError, match=message):
        st.table(name, **options)
