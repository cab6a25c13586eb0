// The readers and the memory check, in process. tests/system has more, through the command line.
#include <filesystem>
#include <fstream>

#include "io/problem_file.hpp"
#include "model/memory.hpp"
#include "tests/support/support.hpp"

namespace insphere::test {
namespace {

namespace fs = std::filesystem;

// A folder that all ranks share, beside the test program's working directory so that all nodes see it.
class Files : public ::testing::Test {
 protected:
  void SetUp() override {
    if (world().is_root()) fs::create_directory(folder_ = "scratch-" + std::to_string(std::random_device()()));
    world().broadcast(folder_);
  }

  void TearDown() override {
    world().any(false);
    if (world().is_root()) fs::remove_all(folder_);
  }

  std::string path(const std::string& name) const { return folder_ + "/" + name; }

  std::string write(const std::string& name, const std::string& text) const {
    world().any(false);
    if (world().is_root()) {
      fs::create_directories(fs::path(path(name)).parent_path());
      std::ofstream(path(name)) << text;
    }
    world().any(false);
    return path(name);
  }

  static Values whole(const Values& mine) { return world().gather_everywhere(mine); }

 private:
  std::string folder_;
};

TEST_F(Files, EveryNumberSurvivesHdf5AndMps) {
  Random random(1);
  Dense problem = around_origin(41, 4, 1);
  problem.sense = Sense::maximize;
  problem.col_lower = {-kInfinity, 0, -3, 2.5};
  problem.col_upper = {-1, kInfinity, kInfinity, 2.5};
  for (Index i = 0; i < 41; ++i) {
    problem.row_upper[i] = i % 5 == 0 ? kInfinity : problem.row_lower[i] + std::pow(10, random.uniform(-12, 12));
    if (i % 7 == 0) problem.row_lower[i] = -kInfinity;
    if (i % 7 == 1) problem.lower_penalty[i] = random.uniform();
  }
  for (const char* name : {"p.h5", "p.mps", "p.mps.gz"}) {
    const io::StoredProblem original = share_of(problem);
    problem.lower_penalty.assign(41, kInfinity);  // MPS has no soft rows; tests/system follows them through slacks.
    io::write_problem(path(name), original, world());
    const io::StoredProblem copy = io::read_problem(path(name), {}, world());
    EXPECT_EQ(copy.a.entries.to_host(), original.a.entries.to_host()) << name;
    EXPECT_EQ(copy.sense, original.sense);
    using Stored = io::StoredProblem;
    for (const auto field :
         {&Stored::c, &Stored::col_lower, &Stored::col_upper, &Stored::row_lower, &Stored::row_upper}) {
      EXPECT_EQ(copy.*field, original.*field) << name;
    }
    EXPECT_EQ(copy.lower_penalty, std::string(name) == "p.h5" ? original.lower_penalty : Values());
  }
}

TEST_F(Files, MpsRangesAndBounds) {
  const io::StoredProblem p = io::read_problem(write("p.mps", R"(ROWS
 N cost
 E up
 E down
 L less
 G more
COLUMNS
 a cost 1D1 up 1
 b down 1 less 1
 c more 1 cost -2
 d up 2 down 2
RHS
 cost 7 up 1
 down 2 less 3
 more 4
RANGES
 r up 10 down -10
 r less -10 more -10
BOUNDS
 MI set a
 UP set b -4
 FX set c 5
 BV set d
ENDATA
)"),
                                               {true, false, {}, {}}, world());
  EXPECT_EQ(whole(p.row_lower), (Values{1, -8, -7, 4}));
  EXPECT_EQ(whole(p.row_upper), (Values{11, 2, 3, 14}));
  EXPECT_EQ(p.col_lower, (Values{-kInfinity, -kInfinity, 5, 0}));
  EXPECT_EQ(p.col_upper, (Values{kInfinity, -4, 5, 1}));
  EXPECT_EQ(p.c, (Values{10, 0, -2, 0}));
  EXPECT_EQ(p.offset, -7);
  EXPECT_EQ(p.warnings.size(), 1U);
}

TEST_F(Files, LpGrammar) {
  const io::StoredProblem p = io::read_problem(write("p.lp", R"(MAX obj: 2x - 3 y + 4 \ a comment
  + x
st
 -1 <= x - -2e0 end <= 8
 two: 3 y + 1 => 7
 5 >= x + y + y
bounds
 end free
 -inf <= y <= 1e30
 2 >= x
end)"),
                                               {false, false, {}, {}}, world());
  EXPECT_EQ(p.c, (Values{3, -3, 0}));
  EXPECT_EQ(p.offset, 4);
  EXPECT_EQ(whole(p.a.entries.to_host()), (Values{1, 0, 2, 0, 3, 0, 1, 2, 0}));
  EXPECT_EQ(whole(p.row_lower), (Values{-1, 6, -kInfinity}));
  EXPECT_EQ(whole(p.row_upper), (Values{8, kInfinity, 5}));
  EXPECT_EQ(p.col_lower, (Values{0, -kInfinity, -kInfinity}));
  EXPECT_EQ(p.col_upper, (Values{2, 1e30, kInfinity}));
}

TEST_F(Files, MemoryLimitOfAnEnclosingControlGroupBinds) {
  write("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable: 8000 kB\n");
  write("proc/self/cgroup", "0::/job/step\n");
  EXPECT_EQ(available_memory(path("")), 8000 * 1024);
  write("sys/fs/cgroup/job/step/memory.max", "max\n");
  write("sys/fs/cgroup/job/memory.max", "5000000\n");
  write("sys/fs/cgroup/job/memory.current", "3000000\n");
  write("sys/fs/cgroup/job/memory.stat", "anon 2000000\ninactive_file 1000000\n");
  EXPECT_EQ(available_memory(path("")), 3e6);
  write("proc/self/cgroup", "4:cpu,memory:/old\n");
  write("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "70000\n");
  EXPECT_EQ(available_memory(path("")), 7e4);
}

}  // namespace
}  // namespace insphere::test
