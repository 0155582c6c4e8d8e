#pragma once

#include <gmock/gmock.h>
#include <sys/wait.h>

#include <array>
#include <cstdio>
#include <filesystem>
#include <nlohmann/json.hpp>

struct Ran {
  int status;
  std::string output;

  [[nodiscard]] nlohmann::json json() const { return nlohmann::json::parse(output); }
};

inline Ran shell(const std::string& command) {
  FILE* pipe = popen(command.c_str(), "r");
  std::string output;
  std::array<char, 4096> block{};
  while (const std::size_t got = std::fread(block.data(), 1, block.size(), pipe)) output.append(block.data(), got);
  const int ending = pclose(pipe);
  return {WEXITSTATUS(ending), output};
}

inline const std::string program_word = "'" PROGRAM "'";

inline Ran eggshell_with(const std::string& arguments) { return shell(program_word + ' ' + arguments); }

/// Sends the signal once a worker has used a second of processor time, however long that takes.
inline Ran signalled_while_searching(const std::string& signal, const std::string& arguments) {
  return eggshell_with(arguments +
                       " & while kill -0 $! && ! ps -o times= --ppid $! | grep -q '[1-9]'; do sleep 0.05; " +
                       "done; kill -" + signal + " $!; wait $!");
}

class InScratch : public testing::Test {
 protected:
  void SetUp() override { ASSERT_NE(mkdtemp(directory_.data()), nullptr); }
  void TearDown() override { std::filesystem::remove_all(directory_); }

  /// In a directory of its own, where $E is the program and $ROOT the project.
  [[nodiscard]] Ran sh(const std::string& script) const {
    return shell("cd " + directory_ + "; E=" + program_word + "; ROOT='" TEST_DATA "/../..'; " + script);
  }

 private:
  std::string directory_ = std::filesystem::temp_directory_path() / "eggshell-XXXXXX";
};
