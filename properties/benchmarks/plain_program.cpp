#include "three_threads.hpp"

int main() { three_threads(); }
