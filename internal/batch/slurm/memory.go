package slurm

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strconv"
	"strings"
)

// TaskMemory returns the bytes that each task will get, or 0 if Slurm sets no limit. As in sbatch, an option comes before
// a variable, and that before the partition's default and the cluster's.
func (r *Resources) TaskMemory(ctx context.Context) int64 {
	cpus, _ := strconv.Atoi(cmp.Or(r.option("--cpus-per-task", "-c"), strconv.Itoa(r.CPUs)))
	either := func(perNode, perCPU string) (int64, bool) {
		return cmp.Or(bytesOf(perNode), bytesOf(perCPU)*int64(max(1, cpus))), perNode+perCPU != ""
	}
	if bytes, given := either(cmp.Or(r.option("--mem", ""), r.Memory), r.option("--mem-per-cpu", "")); given {
		return bytes
	}
	if bytes, given := either(os.Getenv("SBATCH_MEM_PER_NODE"), os.Getenv("SBATCH_MEM_PER_CPU")); given {
		return bytes
	}
	partitions, _ := call(ctx, "scontrol", "--oneliner", "show", "partition") // without an answer, no default is known
	config, _ := call(ctx, "scontrol", "show", "config")
	chosen, _, _ := strings.Cut(cmp.Or(r.option("--partition", "-p"), r.Partition, os.Getenv("SBATCH_PARTITION")), ",")
	for line := range strings.Lines(partitions) {
		isChosen := setting(line, "PartitionName") == chosen || chosen == "" && setting(line, "Default") == "YES"
		if bytes, _ := either(setting(line, "DefMemPerNode"), setting(line, "DefMemPerCPU")); isChosen && bytes > 0 {
			return bytes
		}
	}
	bytes, _ := either(setting(config, "DefMemPerNode"), setting(config, "DefMemPerCPU"))
	return bytes
}

// option returns the last value that the further options give, in any of the ways that sbatch takes one.
func (r *Resources) option(long, short string) (value string) {
	for i, option := range r.Options {
		if rest, ok := strings.CutPrefix(option, long+"="); ok {
			value = rest
		} else if (option == long || option == short) && i+1 < len(r.Options) {
			value = r.Options[i+1]
		} else if rest, ok := strings.CutPrefix(option, short); ok && short != "" {
			value = strings.TrimSpace(rest)
		}
	}
	return value
}

// setting returns the value of a name in what scontrol shows, or "".
func setting(text, name string) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \t\n=", r) })
	if at := slices.Index(words, name); at >= 0 && at+1 < len(words) {
		return words[at+1]
	}
	return ""
}

// bytesOf returns 0 for a text that names no amount. A bare number counts MiB.
func bytesOf(amount string) int64 {
	amount = strings.ToUpper(amount)
	number := strings.TrimRight(amount, "KMGTB")
	n, _ := strconv.ParseInt(number, 10, 32)
	return max(0, n) << (10 * (1 + max(0, strings.IndexByte("KMGT", (amount + "M")[len(number)]))))
}
