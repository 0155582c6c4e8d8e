// Task sets as spreadsheets have them: with units, summary rows and columns of other kinds.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "properties/catalogue/scenario.hpp"
#include "properties/realtime/task_file.hpp"

namespace realtime {
namespace {

using TableCases = std::vector<std::pair<std::string, std::string>>;

void expect_tables_read(const TableCases& cases) {
  for (const auto& [table, meaning] : cases) {
    std::string read;
    EXPECT_NO_THROW(read = fmt::format("{}", fmt::join(read_task_table(table), " "))) << table;
    EXPECT_EQ(read, meaning) << table;
  }
}

void expect_tables_refused(const TableCases& cases) {
  for (const auto& [table, cause] : cases) {
    EXPECT_THAT([&text = table] { read_task_table(text); },
                testing::ThrowsMessage<catalogue::BadInput>(testing::HasSubstr(cause)))
        << table.substr(0, 200);
  }
}

TEST(TaskTable, ConvertsUnits) {
  const std::string in_microseconds = "jobs=a:2000 periods=600";
  expect_tables_read(
      {{"name,wcet (ms),period (us)\na,2,600", in_microseconds},
       {"name,WCET [ms],Period [\u00B5s]\na,2,600", in_microseconds},
       {"name,wcet_ms,periodUs\na,2,600", in_microseconds},
       {"name,wcet,period\na,2 ms,600us", in_microseconds},
       {"name,wcet,period\n,ms,us\na,2,600", in_microseconds},
       {"# name,wcet (ms),period (us)\na,2,600", in_microseconds},
       {"Task,Period in us,Execution time in ms\na,600,2", in_microseconds},
       {"name,C (ms),T (us)\na,2,600", in_microseconds},
       {"name,wcet,period\na,2E+00,1.500E+03", "jobs=a:2 periods=1500"},
       {"name;wcet (ms);period (ms)\na;0,5;2", "jobs=a:5 periods=20"},
       {"name,wcet (ns),period (s)\na,5000,1", "jobs=a:5 periods=1000000"},
       {"name,wcet (ms),period (s),deadline (ms),Bus (us)\na,2,1,1000,500", "jobs=a:Bus[500] 1500 periods=1000000"},
       {"name,program (ms),period (s)\na,A[1] 1,2", "jobs=a:A[1] 1 periods=2000"},
       {"name,wcet,period (ms)\na,2,6", "jobs=a:2 periods=6"},
       {"name,wcet (cycles),period (cycles)\na,2,6", "jobs=a:2 periods=6"}});
}

TEST(TaskTable, RefusesUnitsThatAreNotClear) {
  expect_tables_refused({{"name,wcet (cycles),period (ms)\na,2,6", "cannot be converted"},
                         {"name,wcet (ms),period (Hz)\na,2,6", "not a length of time"},
                         {"name,wcet (ms),period (10 ms)\na,2,6", "cannot be converted"},
                         {"name,wcet (ms),period (us),Bus\na,2,6000,1", "the section on 'Bus' on line 2 has no unit"},
                         {"name,wcet,period\na,2,6ms", "the work on line 2 has no unit"},
                         {"name,program,period\na,2m,6", "no whole number of ticks"},
                         {"name,wcet (us),period (us)\na,2,1.500", "thousands or decimals"},
                         {"name,wcet,period\na,2.5,6", "give each heading a unit"},
                         {"name,effort (ms),every (us)\na,2,600", "no column is headed"},
                         {"name,period,effort\na,6,2", "no column is headed"}});
}

TEST(TaskTable, LeavesOutSummaryRowsAndKeepsJobsWithSuchNames) {
  const std::string table = "name,wcet,period\na,2,10\nb,4,20\n";
  const std::string meaning = "jobs=a:2/b:4 periods=10,20";
  for (const char* rows : {"Total,6,30", "TOTAL:,6", "Grand total,6,20", "Sum,6,30", "Sum,6", ",6,30",
                           "Average,3,15\nMax,4,20", "Utilization,40%", "Hyperperiod,,20", "name,wcet,period"})
    expect_tables_read({{table + rows, meaning}});
  expect_tables_read({{"name,wcet,period\nTotal,6,30\na,2,10\nb,4,20", meaning},
                      {"name,wcet,period\na,2,10\nSubtotal,2,10\nb,4,20\nSubtotal,4,20\nTotal,6,30", meaning},
                      {"name,program,period\na,2,10\nb,4,20\nTotal,,30", meaning},
                      {table + "c,6,30", "jobs=a:2/b:4/c:6 periods=10,20,30"},
                      {table + "sum,1,50", "jobs=a:2/b:4/sum:1 periods=10,20,50"},
                      {table + "average,3,50", "jobs=a:2/b:4/average:3 periods=10,20,50"},
                      {table + "total_power,1,50", "jobs=a:2/b:4/total_power:1 periods=10,20,50"}});
  expect_tables_refused(
      {{table + "Total,7,50", "line 4: 'Total' may be a summary"}, {table + "sum,6,50", "may be a summary"}});
}

TEST(TaskTable, TakesNoOtherKindOfColumnForALock) {
  for (const std::string heading : {"ID", "#", "Notes", "Utilization (%)", "BCET", "Response time (ms)", "Offset",
                                    "Core", "Stack (KB)", "Rate (Hz)"})
    expect_tables_read({{"name,wcet,period,Bus," + heading + "\na,5,10,1,2", "jobs=a:Bus[1] 4 periods=10"}});
  expect_tables_read({{"name,wcet,period,Memory lock,Jitter\na,5,10,2,0", "jobs=a:Memory_lock[2] 3 periods=10"}});
  for (const std::string lock : {"Response_queue", "Shared_memory", "Line", "S", "S1", "C"})
    expect_tables_read({{"name,wcet,period," + lock + "\na,5,10,2", "jobs=a:" + lock + "[2] 3 periods=10"}});
  expect_tables_refused({{"name,wcet,period,Memory\na,5,10,2", "'Memory' may or may not be a lock"},
                         {"name,wcet (ms),period (ms),U\na,5,10,0.5", "'U' may or may not be a lock"},
                         {"name,wcet,period,Draw (mW)\na,5,10,2", "may or may not be a lock"},
                         {"name,wcet,,period\na,5,2,10", "column 3 may or may not be a lock"},
                         {"name,wcet,period,Prio\na,5,10,2", "priorities"},
                         {"name,program,period,Jitter\na,5,10,2", "cannot allow for"},
                         {"name,wcet,period,Core\na,5,10,0\nb,5,10,1", "more than one processor"},
                         {"name,wcet,Frequency\na,5,2", "add a column 'period'"}});
}

TEST(TaskTable, SaysWhatItConvertedAndLeftOut) {
  std::vector<std::string> notes;
  read_task_table("name,wcet (ms),period (ms),Bus (us),ID\na,2,10,100,1\nTotal,2,10", &notes);
  EXPECT_THAT(notes, testing::ElementsAre("Line 3 is a summary of the other rows, and is not a job.",
                                          "These columns are not used: ID.",
                                          "These columns are taken for locks: Bus (us).", "One tick is 1 us."));
}

TEST(TaskTable, RefusesInputBeyondItsLimits) {
  const auto repeated = [](const char* format, int count) {
    std::string text;
    for (int index = 0; index < count; ++index) text += fmt::format(fmt::runtime(format), index);
    return text;
  };
  const auto nested = [&](int depth) { return "a," + repeated("L{}[", depth) + '1' + repeated("]", depth) + " 1"; };
  EXPECT_NO_THROW(read_task_table(nested(64)));
  expect_tables_refused({{nested(65), "nested too deeply"},
                         {"a," + repeated("A[1] ", 1001) + '1', "too many sections"},
                         {repeated("j{},1\n", 201), "1 to 200 jobs"},
                         {repeated("j{},1\n", 1001), "too many rows"},
                         {repeated("c{},", 257), "too many cells"}});
}

}  // namespace
}  // namespace realtime
