#include "tools/scripted_test.h"

namespace truespike {
namespace {

class UserFilesTest : public ScriptedTest {
 protected:
  UserFilesTest() {
    folder_.Write("listed.txtpb", R"(
        duration_ms: 20
        populations { name: "in" size: 2
          spike_times { trains { times_ms: 2 } trains { times_ms: 2.1 } } }
        populations { name: "cell" size: 1 receptors { name: "jump" delta {} }
          lif { capacitance_pf: 100 tau_m_ms: 20 v_rest_mv: 0 v_threshold_mv: 10 v_reset_mv: 0 } }
        projections { source: "in" target: "cell" receptor: "jump" listed { file: "list.txt" } })");
  }
};

// As doubles, 2.1 + 4.1 is less than 2 + 4.2.
TEST_F(UserFilesTest, InputsThatCancelAsTypedCancelAfterSavetxt) {
  ExpectSuccess(R"(
      printf '0 0 -15 4.200000000000000178e+00\n1 0 15 4.099999999999999645e+00\n' >list.txt
      [[ $("$0" run listed.txtpb | wc -l) == 1 ]]
      printf '0 0 -15 4.200000000000001\n1 0 15 4.1\n' >list.txt
      [[ $("$0" run listed.txtpb | tail -n 1) == 6.200000000000000,cell,0 ]])");
}

TEST_F(UserFilesTest, RunAndCheckShowWhatTheReadersLeaveOut) {
  ExpectSuccess(R"(
      printf "# columns = ['i', 'j', 'weight', 'delay', 'U']\n0 0 1 1 0.5\n" >list.txt
      printf '1 1 0 0 0 9 -1\n2 2 30 0 0 1 -1\n' >cell.swc
      echo 'populations { name: "tree" size: 1 v_init_mv { constant: -70 } dendritic_cell {
        morphology_file: "cell.swc" capacitance_uf_per_cm2: 1 resistance_kohm_cm2: 20
        leak_reversal_mv: -70 axial_resistivity_ohm_cm: 100 v_threshold_mv: 0 } }' >>listed.txtpb
      for command in run check; do
        "$0" $command listed.txtpb 2>err || cat err
        grep 'note: list.txt: these columns are not read: "U"' err
        grep 'note: cell.swc: 1 of the 2 points are not joined' err
      done)");
}

TEST_F(UserFilesTest, TheEmptyFileOfASilentThreadHasARateOfZero) {
  ExpectSuccess(R"(
      touch silent.gdf
      "$0" analyze silent.gdf
      "$0" analyze silent.gdf --sizes a=5 --duration 100 --json | grep '"rate_hz": 0.0')");
}

}  // namespace
}  // namespace truespike
