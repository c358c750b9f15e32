package host

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// cpuTime returns the processor time of the group's processes and their finished children.
func (g *group) cpuTime() (used time.Duration, known bool) {
	// These count the fields of /proc/PID/stat that follow the command's name.
	const groupField, firstTime, lastTime = 2, 11, 14
	const clockTick = 10 * time.Millisecond
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range paths {
		stat, _ := os.ReadFile(path)
		fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
		if len(fields) <= lastTime || fields[groupField] != strconv.Itoa(g.id) {
			continue
		}
		for _, field := range fields[firstTime : lastTime+1] {
			ticks, _ := strconv.Atoi(field)
			used, known = used+time.Duration(ticks)*clockTick, true
		}
	}
	return used, known
}
