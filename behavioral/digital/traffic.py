"""How many words pass through the FIFO and the SPI port, and how often the host comes for them."""

# A transfer adds the status and the empty answer that ends it. The host comes once a second, or
# at nearly full if that is sooner.
_WORDS_A_TRANSFER = 2
NEARLY_FULL_SHARE = 3 / 4


def words_hz(sample_rate_hz: float, beats_hz: float, raw_samples: bool) -> float:
    """Words into the FIFO: samples, beats and the heart rate each second. States are too rare."""
    return raw_samples * sample_rate_hz + beats_hz + 1


def transfers_hz(fifo_words: int, stream_hz: float) -> float:
    return max(1.0, stream_hz / (NEARLY_FULL_SHARE * fifo_words))


def spi_words_hz(fifo_words: int, stream_hz: float) -> float:
    return stream_hz + _WORDS_A_TRANSFER * transfers_hz(fifo_words, stream_hz)
