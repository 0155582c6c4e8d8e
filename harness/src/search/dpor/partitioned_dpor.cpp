// One worker's partition of a dpor search. The worker first makes the trial runs that split the tree, exactly as every
// other worker does. It then explores its share of the leaves, and last any rival pieces that its own runs turn out to
// need. Several workers may need the same rival, so each is recorded as a `SharedPiece`, and the supervisor counts its
// runs once.

#include "base/archive.hpp"
#include "search/dpor/tree_split.hpp"

namespace eggshell::detail {
namespace {

class PartitionedDpor final : public Enumerator {
 public:
  PartitionedDpor(Runtime& runtime, const WorkPartition& partition)
      : partition_(partition), dpor_(runtime), done_(partition.start), runs_(partition.start.runs) {
    if (!done_.place.empty()) place_ = unpacked<Place>(done_.place);
    open(split_.next_trial());
  }

  void adjust(RunSetup& setup) override { dpor_.adjust(setup); }
  void begin_run() override { dpor_.begin_run(); }
  Pick pick(std::span<const Move> moves) override { return dpor_.pick(moves); }
  std::optional<std::uint32_t> choose(Choice choice) override { return dpor_.choose(choice); }
  [[nodiscard]] RunNumber number() const override { return number_; }
  [[nodiscard]] ResumePoint resume_point(std::uint64_t /*runs*/) const override { return done_; }

  bool advance(RunEnd ending) override {
    dpor_.find_races(ending);
    saw_nondeterminism_ = dpor_.saw_nondeterminism();
    was_new_ = !leaves_.empty();
    if (saw_nondeterminism_) return false;
    if (leaves_.empty()) return end_trial();
    runs_ += ending == RunEnd::stopped ? 0 : 1;
    if (dpor_.backtrack()) return true;
    end_piece();
    return open_next();
  }

 private:
  /// How far this worker has come. It is serialised into `ResumePoint::place`.
  struct Place {
    std::uint64_t leaves_passed = 0;
    std::vector<PieceId> rivals_due;
  };

  bool open(PieceId id) {
    piece_ = id;
    dpor_.open(split_.opening_of(id));
    return true;
  }

  bool end_trial() {
    split_.note_trial(piece_, dpor_);
    if (const PieceId next = split_.next_trial(); next != PieceId::none) return open(next);
    leaves_ = split_.leaves();
    return open_next();
  }

  /// Starts the next piece that this worker owns, or else a rival that it needs. Returns false if none is left.
  bool open_next() {
    place_.leaves_passed = partition_.first_from(place_.leaves_passed);
    const bool is_leaf = place_.leaves_passed < leaves_.size();
    if (!is_leaf && place_.rivals_due.empty()) return false;
    const PieceId next = is_leaf ? leaves_[place_.leaves_passed] : std::ranges::min(place_.rivals_due);
    number_ = RunNumber{1 + (is_leaf ? place_.leaves_passed : leaves_.size() + raw(next))};
    return open(next);
  }

  /// Records that a piece is finished, and queues the rivals that it has shown to be needed.
  void end_piece() {
    if (std::erase(place_.rivals_due, piece_) != 0) {
      done_.detours.push_back({raw(piece_), runs_ - done_.runs});
    } else {
      ++place_.leaves_passed;
    }
    for (const PieceId rival : split_.rivals_asked_for(piece_, dpor_)) {
      if (std::ranges::count(place_.rivals_due, rival) +
              std::ranges::count(done_.detours, raw(rival), &SharedPiece::piece) ==
          0)
        place_.rivals_due.push_back(rival);
    }
    done_.runs = runs_;
    done_.place = packed(place_);
  }

  WorkPartition partition_;
  Dpor dpor_;
  TreeSplit split_;
  std::vector<PieceId> leaves_;  ///< Empty during the trials.
  Place place_;
  ResumePoint done_;  ///< The progress up to the last finished piece. A piece is never resumed in the middle.
  std::uint64_t runs_;
  PieceId piece_ = PieceId::root;
  RunNumber number_ = RunNumber::first;
};

}  // namespace

std::unique_ptr<Enumerator> make_dpor(Runtime& runtime, const WorkPartition& partition) {
  // Splitting costs trial runs, so a lone worker that needs no resume points goes without it.
  if (partition.stride() == 1 && !partition.keeps_resume_points) return std::make_unique<Dpor>(runtime);
  return std::make_unique<PartitionedDpor>(runtime, partition);
}

}  // namespace eggshell::detail
