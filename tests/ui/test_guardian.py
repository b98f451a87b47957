from aionda_tui.transport.guardian import GuardianState
from aionda_tui.ui.widgets.status_bar import BADGES
from tests.support.pilot import using


async def test_the_page_explains_the_five_states_and_clears_an_alarm(alice):
    guardian = alice.session.guardian
    async with using(alice.session) as user:
        await user.sees("✓ Guardian")
        guardian.alarm("Stripped.", GuardianState.UNSIGNED)
        await user.press("ctrl+g")
        others = ("UNCHECKED", "VERIFIED", "KEY_AGEING", "FAILED")
        await user.sees(
            "▸ ! Guardian: unsigned",
            "Last alarm  Stripped.",
            *(f"  {BADGES[GuardianState[name]][0]}  " for name in others),
        )
        await user.press("q")
        await user.until(lambda: guardian.state is not GuardianState.UNSIGNED)
