// Package pb is generated from the plugin protocol by plugins/protocol/generate.sh.
package pb
