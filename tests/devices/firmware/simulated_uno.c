// An Uno under libsimavr, with its UART on a pty, four MAX7219s on its SPI and a photodiode on A0.
// Usage: simulated_uno FIRMWARE.elf SCENE SCAN_HZ
// SCENE holds 256 numbers: the volts that each LED gives while its row is lit. The first line printed is the
// pty's name. Each line on standard input asks how many LEDs are on. It ends when standard input does.

#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <pty.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <avr_adc.h>
#include <avr_ioport.h>
#include <avr_spi.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>

enum { CLOCK_HZ = 16000000, MODULES = 4, SLICE_CYCLES = 4000, IDLE_CYCLES = CLOCK_HZ / 20 };
enum { DECODE = 9, SCAN_LIMIT = 11, RUNNING = 12, DISPLAY_TEST = 15 };
static const double DARK_VOLTS = 0.1, AMPLIFIER_SECONDS = 1e-4;

static avr_t *avr;
static int board_end, uart_has_room = 1;
static avr_cycle_count_t last_traffic;
static uint8_t shifted[2 * MODULES], registers[MODULES][16];
static double scene[16][16], row_volts[8], row_seconds, amplifier_volts, amplifier_time;

static int leds(int module, int row) {
  const uint8_t *chip = registers[module];
  if (chip[DISPLAY_TEST] & 1) return 0xFF;
  return (chip[RUNNING] & 1) && !chip[DECODE] && row <= (chip[SCAN_LIMIT] & 7) ? chip[row + 1] : 0;
}

// Brings the amplifier, a first-order filter, up to the present through each row that was lit meanwhile.
static void follow_light(void) {
  double now = (double)avr->cycle / CLOCK_HZ;
  amplifier_time = fmax(amplifier_time, now - 30 * AMPLIFIER_SECONDS);
  for (long slot = amplifier_time / row_seconds; amplifier_time < now; slot++) {
    double until = fmin((slot + 1) * row_seconds, now), light = row_volts[slot % 8];
    amplifier_volts = light + (amplifier_volts - light) * exp((amplifier_time - until) / AMPLIFIER_SECONDS);
    amplifier_time = until;
  }
}

static void on_spi(avr_irq_t *irq, uint32_t byte, void *unused) {
  memmove(shifted + 1, shifted, sizeof shifted - 1);
  shifted[0] = byte;
}

static void on_load(avr_irq_t *irq, uint32_t level, void *unused) {
  if (!level) return;
  follow_light();
  memset(row_volts, 0, sizeof row_volts);
  for (int module = 0; module < MODULES; module++) {
    registers[module][shifted[2 * module + 1] & 15] = shifted[2 * module];
    for (int row = 0; row < 8; row++)
      for (int column = 0; column < 8; column++)
        if (leds(module, row) & 0x80 >> column) row_volts[row] += scene[module / 2 * 8 + row][module % 2 * 8 + column];
  }
}

static void on_conversion(avr_irq_t *irq, uint32_t unused_value, void *adc_input) {
  follow_light();
  avr_raise_irq(adc_input, lround(1000 * fmin(DARK_VOLTS + amplifier_volts, 5)));
}

static void on_uart(avr_irq_t *irq, uint32_t value, void *unused) {
  uint8_t byte = value;
  if (write(board_end, &byte, 1) == 1) last_traffic = avr->cycle;
}

static void on_flow(avr_irq_t *irq, uint32_t value, void *has_room) { uart_has_room = has_room != NULL; }

static avr_irq_t *signal_of(uint32_t unit, int index) { return avr_io_getirq(avr, unit, index); }

static void answer_question(void) {
  char question[64];
  if (read(STDIN_FILENO, question, sizeof question) <= 0) exit(0);
  int lit = 0;
  for (int index = 0; index < 8 * MODULES; index++) lit += __builtin_popcount(leds(index / 8, index % 8));
  printf("%d\n", lit);
  fflush(stdout);
}

int main(int count, char **arguments) {
  FILE *numbers = count == 4 ? fopen(arguments[2], "r") : NULL;
  for (int index = 0; index < 256; index++)
    if (!numbers || fscanf(numbers, "%lf", &scene[index / 16][index % 16]) != 1) return 2;
  row_seconds = 1 / (8 * atof(arguments[3]));

  int host_end;
  struct termios raw = {0};
  cfmakeraw(&raw);
  if (openpty(&board_end, &host_end, NULL, &raw, NULL)) return 1;
  fcntl(board_end, F_SETFL, O_NONBLOCK);
  printf("%s\n", ttyname(host_end));
  fflush(stdout);

  int answers = dup(STDOUT_FILENO);  // the loader chatters on standard output
  dup2(STDERR_FILENO, STDOUT_FILENO);
  static elf_firmware_t firmware;
  if (elf_read_firmware(arguments[1], &firmware) || !(avr = avr_make_mcu_by_name("atmega328p"))) return 1;
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  fflush(stdout);
  dup2(answers, STDOUT_FILENO);
  avr->frequency = CLOCK_HZ;
  avr->vcc = avr->avcc = avr->aref = 5000;

  uint32_t uart = AVR_IOCTL_UART_GETIRQ('0'), no_flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
  avr_irq_register_notify(signal_of(uart, UART_IRQ_OUTPUT), on_uart, NULL);
  avr_irq_register_notify(signal_of(uart, UART_IRQ_OUT_XON), on_flow, &uart_has_room);
  avr_irq_register_notify(signal_of(uart, UART_IRQ_OUT_XOFF), on_flow, NULL);
  avr_irq_register_notify(signal_of(AVR_IOCTL_SPI_GETIRQ(0), SPI_IRQ_OUTPUT), on_spi, NULL);
  avr_irq_register_notify(signal_of(AVR_IOCTL_IOPORT_GETIRQ('B'), 2), on_load, NULL);
  avr_irq_register_notify(signal_of(AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), on_conversion,
                          signal_of(AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0));

  for (;;) {
    for (avr_cycle_count_t end = avr->cycle + SLICE_CYCLES; avr->cycle < end;) {
      int state = avr_run(avr);
      if (state == cpu_Done || state == cpu_Crashed) return 1;
    }
    struct pollfd inputs[] = {{STDIN_FILENO, POLLIN}, {board_end, POLLIN}};
    poll(inputs, 2, avr->cycle - last_traffic > IDLE_CYCLES);  // an idle board needn't hog a core
    if (inputs[0].revents) answer_question();
    for (uint8_t byte; inputs[1].revents && uart_has_room && read(board_end, &byte, 1) == 1;) {
      avr_raise_irq(signal_of(uart, UART_IRQ_INPUT), byte);
      last_traffic = avr->cycle;
    }
  }
}
