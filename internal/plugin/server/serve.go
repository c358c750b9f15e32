package server

import (
	"context"
	"io"
	"math"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/tap"

	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

type service struct {
	goplugin.NetRPCUnsupportedPlugin
	operators pb.OperatorsServer
}

func (s service) GRPCServer(_ *goplugin.GRPCBroker, server *grpc.Server) error {
	pb.RegisterOperatorsServer(server, s.operators)
	return nil
}

func (service) GRPCClient(_ context.Context, _ *goplugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return pb.NewOperatorsClient(conn), nil
}

// Serve does the handshake, and returns when the host says so or is gone.
func Serve(operators pb.OperatorsServer) {
	// A scheduler signals every process of a job, and the host needs the plugin to finish its step.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGTERM)
	if runtime.GOOS != "windows" {
		_ = os.Unsetenv("PLUGIN_CLIENT_CERT") // a socket in the private folder needs no TLS
	}
	config, done := configure(operators), make(chan struct{}, 2)
	go func() {
		goplugin.Serve(config)
		done <- struct{}{}
	}()
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		done <- struct{}{}
	}()
	<-done
	removeSocketFolder()
}

func configure(operators pb.OperatorsServer) *goplugin.ServeConfig {
	// go-plugin diverts these through gRPC, where the last words before a crash are lost.
	stdout, stderr := os.Stdout, os.Stderr
	restore := sync.OnceFunc(func() { os.Stdout, os.Stderr = stdout, stderr })
	onCall := func(ctx context.Context, _ *tap.Info) (context.Context, error) {
		restore()
		return ctx, nil
	}
	return &goplugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		Plugins:         goplugin.PluginSet{"operators": service{operators: operators}},
		Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error, Output: stderr}),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(options, grpc.MaxRecvMsgSize(math.MaxInt32), grpc.InTapHandle(onCall))...)
		},
	}
}

// removeSocketFolder cleans up for a host that was killed.
func removeSocketFolder() {
	folder := os.Getenv(goplugin.EnvUnixSocketDir)
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if entry.Type() == os.ModeSocket {
			_ = os.Remove(filepath.Join(folder, entry.Name()))
		}
	}
	_ = os.Remove(folder)
}
