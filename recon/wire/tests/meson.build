test('link_estimator', executable('estimator_test', 'estimator_test.c', dependencies: [recon, cmocka]))
