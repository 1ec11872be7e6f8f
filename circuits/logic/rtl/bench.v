// Checks `ecg_logic` against the behavioural model, and prints PASS or FAIL.
//
//   iverilog -g2012 bench.v logic.v && vvp a.out
//
// It plays the ADC's comparator, the burst clock, the analog fuzzy chip and the host.
// arrivals.hex holds the codes, with the lead-off pin as their highest bit. words.hex holds what
// the host must read.
module bench;
  localparam BITS = @bits@, RATE = @rate@, SAMPLES = @samples@, WORDS = @words@;
  localparam [15:0] START = 16'h@start@, POP = 16'h@pop@;
  localparam MOST_IDLE_SAMPLES = 5000, MOST_CYCLES = 200000;

  reg reset = 0, adc_clock = 0, lead_off = 0, burst_clock = 1, sclk = 0, select_n = 0, mosi = 0;
  reg [BITS-1:0] level = 0;
  wire [BITS-1:0] tried, dropped;
  wire over = (tried & ~dropped) > level;
  wire tracking, compare, done, wake, miso, irq, amplifier_reset;
  wire [15:0] amplifier_settings;
  wire [7:0] clock_trim;
  wire unused = &{compare, amplifier_settings, clock_trim};
@if analog
  // answers.hex holds the analog fuzzy chip's class for each question.
  reg [1:0] answers [0:32767];
  wire [14:0] fuzzy_question;
  wire fuzzy_asked;
  wire [1:0] fuzzy_answer = answers[fuzzy_question];
  wire fuzzy_answered = fuzzy_asked;
  initial $readmemh("answers.hex", answers);
@end

  ecg_logic chip (.*);

  reg [15:0] arrivals [0:SAMPLES-1];
  reg [15:0] words [0:WORDS-1];
  reg [15:0] answer;
  reg is_last;
  integer sample, idle, place, cycles, count = 0, mismatches = 0;

  task exchange(input [15:0] command);
    for (place = 15; place >= 0; place = place - 1) begin
      mosi = command[place];
      #1 answer[place] = miso;
      sclk = 1;
      #1 sclk = 0;
      #1;
    end
  endtask

  task drain;
    begin
      select_n = 0;
      exchange(POP);
      exchange(POP);
      while (answer !== 0 && count <= WORDS) begin
        if (count == WORDS || answer !== words[count]) begin
          if (mismatches < 10) $display("word %0d is %h, and should be %h", count, answer, words[count]);
          mismatches = mismatches + 1;
        end
        count = count + 1;
        exchange(POP);
      end
      select_n = 1;
    end
  endtask

  task convert(input [BITS-1:0] code, input is_off);
    begin
      level = code;
      lead_off = is_off;
      is_last = 0;
      while (is_last === 0) begin
        is_last = done && tracking;
        #1 adc_clock = 1;
        #1 adc_clock = 0;
      end
      for (cycles = 0; wake && cycles < MOST_CYCLES; cycles = cycles + 1) begin
        burst_clock = 0;
        #1 burst_clock = 1;
        #1;
      end
    end
  endtask

  initial begin
    $readmemh("arrivals.hex", arrivals);
    $readmemh("words.hex", words);
    #1 reset = 1;
    #1 reset = 0;
    exchange(START);
    select_n = 1;
    for (idle = 0; amplifier_reset && idle < MOST_IDLE_SAMPLES; idle = idle + 1) convert(0, 0);
    for (sample = 0; sample < SAMPLES; sample = sample + 1) begin
      convert(arrivals[sample][BITS-1:0], arrivals[sample][15]);
      if (irq || sample % RATE == 0 || sample == SAMPLES - 1) drain;
    end
    if (mismatches == 0 && count == WORDS) $display("PASS");
    else $fatal(1, "FAIL: %0d of %0d words read, %0d of them wrong", count, WORDS, mismatches);
    $finish;
  end
endmodule
