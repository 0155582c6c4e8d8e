// Other people's threaded code, used as its documentation says.

#include <spdlog/async.h>
#include <spdlog/sinks/ostream_sink.h>
#include <spdlog/spdlog.h>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/strand.hpp>
#include <boost/asio/thread_pool.hpp>
#include <boost/thread.hpp>
#include <cassert>
#include <sstream>

#include "cases.hpp"

void boost_thread() {
  boost::shared_mutex table;
  boost::barrier start(3);
  boost::thread_specific_ptr<int> mine;
  boost::promise<int> total;
  int sum = 0;
  boost::thread_group adders;
  for (int share = 1; share <= 3; ++share) {
    adders.create_thread([&, share] {
      mine.reset(new int(share));
      start.wait();
      const boost::unique_lock<boost::shared_mutex> lock(table);
      sum += *mine;
      if (sum == 6) total.set_value(sum);
    });
  }
  boost::thread sleeper([] { boost::this_thread::sleep_for(boost::chrono::hours(1)); });
  const int got = total.get_future().get();
  assert(got == 6);
  sleeper.interrupt();
  sleeper.join();
  adders.join_all();
}

void asio_pool() {
  boost::asio::thread_pool pool(3);
  const auto strand = boost::asio::make_strand(pool);
  int sum = 0;
  for (int share = 1; share <= 4; ++share) {
    boost::asio::post(pool, [&, share] { boost::asio::post(strand, [&, share] { sum += share; }); });
  }
  pool.join();
  assert(sum == 10);
}

void asio_timers() {
  boost::asio::io_context context;
  boost::asio::steady_timer timer(context, std::chrono::seconds(5));
  bool has_fired = false;
  timer.async_wait([&](boost::system::error_code error) { has_fired = !error; });
  std::thread other([&] { context.run(); });
  context.run();
  other.join();
  assert(has_fired);
}

void spdlog_async() {
  std::ostringstream text;
  spdlog::init_thread_pool(2, 1);
  auto logger = spdlog::create_async<spdlog::sinks::ostream_sink_mt>("log", text);
  logger->set_pattern("%v");
  const auto write = [&] {
    for (int line = 0; line < 3; ++line) logger->info("x");
  };
  std::thread other(write);
  write();
  other.join();
  logger.reset();
  spdlog::shutdown();
  assert(text.str().size() == 12);
}

int main(int count, char** words) {
  return run_case(count, words,
                  {{"boost_thread", boost_thread},
                   {"asio_pool", asio_pool},
                   {"asio_timers", asio_timers},
                   {"spdlog_async", spdlog_async}});
}
