package host

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// These count the fields of a stat file that follow the command's name.
const stateField, groupField, firstTime, lastTime = 0, 2, 11, 14

const clockTick = 10 * time.Millisecond

// activity returns the processor time of the group's processes and their finished
// children, and whether all their threads sleep, rather than wait for a core or a disk.
func (g *group) activity() (used time.Duration, asleep bool) {
	asleep = true
	processes, _ := filepath.Glob("/proc/[0-9]*")
	for _, process := range processes {
		fields := readStat(process)
		if fields == nil || fields[groupField] != strconv.Itoa(g.id) {
			continue
		}
		for _, field := range fields[firstTime : lastTime+1] {
			ticks, _ := strconv.Atoi(field)
			used += time.Duration(ticks) * clockTick
		}
		threads, _ := filepath.Glob(process + "/task/*")
		asleep = asleep && !slices.ContainsFunc(threads, awake)
	}
	return used, asleep && processes != nil
}

func awake(thread string) bool {
	fields := readStat(thread)
	return fields != nil && (fields[stateField] == "R" || fields[stateField] == "D")
}

func readStat(folder string) []string {
	stat, _ := os.ReadFile(folder + "/stat")
	if fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:])); len(fields) > lastTime {
		return fields
	}
	return nil
}
