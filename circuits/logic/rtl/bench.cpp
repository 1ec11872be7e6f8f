// Plays the ADC's comparator, the burst clock, the analog fuzzy chip and the host to `ecg_logic`.
// usage: bench ARRIVALS ANSWERS WORDS RATE_HZ BURST_CYCLES_AN_ADC_CYCLE
// It writes the words that the host reads, and prints the burst cycles that the stream took.
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <iterator>
#include <vector>

#include "Vecg_logic.h"

namespace {

constexpr uint16_t kPop = 0x2000, kStart = 0x6003, kLeadOff = 0x8000;
constexpr long kMostIdleSamples = 5000, kMostLastCycles = 10000000, kMostWordsAVisit = 20000;

std::vector<uint8_t> bytes_of(const char* path) {
    std::ifstream file(path, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
}

struct Bench {
    Vecg_logic chip;
    std::vector<uint8_t> answers;
    std::vector<uint16_t> words;
    double burst = 0, allowed = 0;
    long cycles = 0;
    bool was_interrupted = false;

    void pulse(CData& pin) {
        pin = !pin;
        chip.eval();
        pin = !pin;
        chip.eval();
    }

    uint16_t exchange(uint16_t command) {
        uint16_t answer = 0;
        for (int bit = 15; bit >= 0; bit--) {
            chip.mosi = command >> bit & 1;
            answer = answer << 1 | chip.miso;
            pulse(chip.sclk);
        }
        return answer;
    }

    void select(bool is_selected) {
        chip.select_n = !is_selected;
        chip.eval();
    }

    void drain() {
        select(true);
        exchange(kPop);
        for (long count = 0; count < kMostWordsAVisit; count++) {
            uint16_t word = exchange(kPop);
            if (!word) break;
            words.push_back(word);
        }
        select(false);
    }

    void work(long most_cycles) {
        for (long cycle = 0; cycle < most_cycles; cycle++) {
#ifdef ANALOG_FUZZY_CHIP
            if (!chip.wake && chip.fuzzy_asked != chip.fuzzy_answered) {
                chip.fuzzy_answer = answers[chip.fuzzy_question];
                chip.fuzzy_answered = chip.fuzzy_asked;
                chip.eval();
            }
#endif
            if (!chip.wake) return;
            cycles += !chip.amplifier_reset;
            pulse(chip.burst_clock);
            if (chip.irq && !was_interrupted) drain();
            was_interrupted = chip.irq;
        }
    }

    void convert(uint16_t arrival) {
        chip.lead_off = arrival >= kLeadOff;
        for (bool is_last = false; !is_last;) {
            is_last = chip.done && chip.tracking;
            chip.over = (chip.tried & ~chip.dropped) > (arrival & ~kLeadOff);
            pulse(chip.adc_clock);
            allowed += burst - static_cast<long>(allowed);
            work(allowed);
        }
    }
};

}  // namespace

int main(int, char** argv) {
    Verilated::randReset(2);  // No register may count on its first value.
    Verilated::randSeed(1);
    Bench bench;
    Vecg_logic& chip = bench.chip;
    const std::vector<uint8_t> arrivals = bytes_of(argv[1]);
    const size_t rate_hz = std::atol(argv[4]);
    bench.answers = bytes_of(argv[2]);
    bench.burst = std::atof(argv[5]);
    chip.adc_clock = chip.sclk = chip.reset = 0;
    chip.burst_clock = 1;
#ifdef ANALOG_FUZZY_CHIP
    chip.fuzzy_answered = 0;
#endif
    bench.select(true);
    bench.pulse(chip.reset);
    bench.exchange(kStart);
    bench.select(false);
    for (long idle = 0; chip.amplifier_reset && idle < kMostIdleSamples; idle++) {
        bench.convert(0);
        bench.work(kMostLastCycles);
    }
    for (size_t sample = 0; 2 * sample < arrivals.size(); sample++) {
        bench.convert(arrivals[2 * sample] | arrivals[2 * sample + 1] << 8);
        if (sample % rate_hz == 0) bench.drain();
    }
    bench.work(kMostLastCycles);
    bench.drain();
    std::ofstream out(argv[3], std::ios::binary);
    for (uint16_t word : bench.words) out.put(word & 255).put(word >> 8);
    std::cout << bench.cycles << "\n";
    return !out.flush();
}
