#include "cli/signals.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <ctime>

namespace xcsl::cli {
namespace {

std::atomic<Validator*> running{nullptr};
std::atomic<long> first_signal_at{0};  // milliseconds

// timeout(1) sends its signal twice in a row, which is no sign of impatience.
extern "C" void on_stop_signal(int number) {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const long milliseconds = now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
  long first = 0;
  const bool is_first = first_signal_at.compare_exchange_strong(first, milliseconds);
  Validator* validator = running;
  if (validator != nullptr && (is_first || milliseconds - first < 1000)) return validator->stop();
  std::signal(number, SIG_DFL);
  std::raise(number);
}

}  // namespace

void make_writes_fail_softly() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  // Otherwise the next file to be opened would take the stream's place. The wrong direction makes its use
  // fail.
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
  }
}

StopOnSignal::StopOnSignal(Validator& validator) {
  running = &validator;
  struct sigaction action {};
  action.sa_handler = on_stop_signal;
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGINT, SIGTERM}) {
    struct sigaction inherited {};
    sigaction(number, nullptr, &inherited);
    if (inherited.sa_handler != SIG_IGN) sigaction(number, &action, nullptr);
  }
}

StopOnSignal::~StopOnSignal() { running = nullptr; }

}  // namespace xcsl::cli
